/** `npm run package`: writes build/smc-VERSION.tgz, which installs with no compiler and no script. */
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, rmSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import manifest from "../../../package.json" with { type: "json" };
import type { BuiltIn } from "../../kernel/plugin.js";
import { installModules } from "../../tools/fortran-module.js";
import { choices, UserError } from "../../util/errors.js";
import { update } from "../../util/generated-files.js";
import { root } from "../../util/paths.js";
import { layOut, type Files } from "../prefix.js";
import { compileFor } from "./compile.js";
import { stageDependencies } from "./dependencies.js";
import { replaceLinks } from "./links.js";
import { checkBinaries, checkFiles } from "./portability.js";
import {
  architectures,
  fortranCompiler,
  GFORTRANS,
  toolchainFor,
  type Architecture,
} from "./toolchain.js";

const work = join(root, "build/package");
const tools = join(work, "tools");
const staged = join(work, "smc");

const MAN_PAGES = "dist/man/man1";

/** What only a build needs. */
const BUILD_FILES = [
  /\.gypi?$/, // with a binding.gyp, npm would start one
  /^(native(?!\/include\/)|plugins).*\.(cc|h)$/,
  /^(dist\/types\/)?(core\/build|native\/bindings)\//,
  /^dist\/(build\.js|warm-up\.js|types\/(bin|examples)\/)/,
];

function npmPack(
  folder: string,
  ...words: string[]
): { filename: string; files: { path: string }[] } {
  const text = execFileSync("npm", ["pack", "--json", "--ignore-scripts", ...words], {
    cwd: folder,
    encoding: "utf8",
  });
  // It is an array, or from npm 12 an object by the packages' names.
  return Object.values(JSON.parse(text) as object)[0] as never;
}

function stageScripts(wanted: readonly Architecture[]): void {
  for (const { path } of npmPack(root, "--dry-run").files)
    if (!BUILD_FILES.some((it) => it.test(path))) cpSync(join(root, path), join(staged, path));
  const prebuilt = {
    ...manifest,
    cpu: wanted,
    man: readdirSync(join(staged, MAN_PAGES)).map((name) => join(MAN_PAGES, name)),
    libc: ["glibc"],
    ...stageDependencies(staged, wanted),
    files: undefined,
    scripts: undefined,
    devDependencies: undefined,
  };
  update(join(staged, "package.json"), `${JSON.stringify(prebuilt, undefined, 2)}\n`);
}

async function stagePrefix(
  architecture: Architecture,
  builtIns: readonly BuiltIn[],
  headers: Files,
): Promise<void> {
  const toolchain = toolchainFor(architecture, tools);
  const prefix = join(staged, "build", architectures[architecture].prefix);
  const libraries = await compileFor(architecture, toolchain, builtIns, join(work, architecture));
  cpSync(libraries, join(prefix, "lib"), { recursive: true });
  layOut(prefix, builtIns, headers, (include) =>
    installModules(include, fortranCompiler(tools), GFORTRANS),
  );
  replaceLinks(prefix, toolchain);
  update(join(prefix, ".complete"), "");
  const glibc = checkBinaries(prefix, toolchain.tool("readelf"));
  console.error(`smc: on ${architecture}, the newest symbol version is GLIBC_${glibc}`);
}

/** No names means every architecture. */
export async function makePackage(
  builtIns: readonly BuiltIn[],
  headers: Files,
  names: readonly string[],
): Promise<void> {
  const known = Object.keys(architectures);
  for (const name of names.filter((it) => !known.includes(it)))
    throw new UserError(
      `there is no architecture "${name}". ${choices(name, known, "architectures")}`,
    );
  const wanted = (names.length > 0 ? names : known) as Architecture[];

  rmSync(staged, { recursive: true, force: true });
  stageScripts(wanted);
  for (const architecture of wanted) await stagePrefix(architecture, builtIns, headers);
  checkFiles(staged, [join(root, "build"), join(root, "native"), process.execPath]);

  const build = join(root, "build");
  const tarball = join(build, npmPack(staged, `--pack-destination=${build}`).filename);
  const megabytes = (statSync(tarball).size / 1e6).toFixed(1);
  console.error(`smc: wrote ${relative(root, tarball)} (${megabytes} MB)`);
}
