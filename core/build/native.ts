/** Compiles the native code with node-gyp, showing progress. */
import { spawn } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { dirname, join, relative } from "node:path";
import { createInterface } from "node:readline";
import { withinQuota } from "../util/cpu-quota.js";
import { UserError } from "../util/errors.js";
import { update } from "../util/generated-files.js";
import type { BuiltIn } from "../kernel/plugin.js";
import { causeIn } from "./toolchain.js";

const require = createRequire(import.meta.url);

export const addonApi = dirname(require.resolve("node-addon-api/package.json"));

export interface NativeBuild {
  /** The folder with binding.gyp and the sources. */
  tree: string;
  addonApi: string;
  /** With it, the build goes into build/Debug, beside the usual build/Release. */
  sanitize?: string;
  /** None means all. */
  targets?: readonly string[];
  /** These two are for another compiler than this host's. */
  architecture?: string;
  env?: NodeJS.ProcessEnv;
}

/** Node's own headers, where it came with them. Otherwise node-gyp downloads them. */
function headerOptions(): string[] {
  const nodePrefix = dirname(dirname(process.execPath));
  return existsSync(join(nodePrefix, "include/node/node_api.h")) ? [`--nodedir=${nodePrefix}`] : [];
}

async function nodeGyp({ tree, env }: NativeBuild, words: readonly string[]): Promise<void> {
  const command = [require.resolve("node-gyp/bin/node-gyp.js"), "--loglevel=error", ...words];
  const child = spawn(process.execPath, command, {
    cwd: tree,
    env,
    stdio: ["ignore", "pipe", "pipe"],
  });
  let messages = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => {
    messages += text;
    process.stderr.write(text);
  });
  const ended = new Promise((resolve) => child.once("close", resolve));
  for await (const line of createInterface(child.stdout)) {
    const [, source] = /^\s*CXX\(target\) \w+\/obj\.target\/[^/]+\/(.*)\.o$/.exec(line) ?? [];
    if (source) console.error(`smc: compiling ${source}`);
  }
  if ((await ended) === 0) return;
  const cause = causeIn(messages) ?? "the messages above say why";
  throw new UserError(`node-gyp ${words[0]} failed: ${cause}`, 1);
}

/** Lists the plugins' gyp files for binding.gyp. */
function includePlugins(builtIns: readonly BuiltIn[], tree: string): string[] {
  const files = builtIns.flatMap(({ native }) => (native ? `plugins/${native.targets}` : []));
  const text = JSON.stringify({ includes: files.map((path) => `../${path}`) });
  // The modules of a plugin that has gone must go too. make puts the others back.
  if (update(join(tree, "build/plugins.gypi"), text))
    for (const kind of ["Release", "Debug"])
      rmSync(join(tree, "build", kind, "lib/smc"), { recursive: true, force: true });
  return files;
}

export async function compileNative(
  builtIns: readonly BuiltIn[],
  build: NativeBuild,
): Promise<void> {
  const { tree, sanitize, targets = [], architecture } = build;
  const gypFiles = includePlugins(builtIns, tree);
  const variables = {
    addon_api: relative(tree, build.addonApi),
    sanitize: sanitize ?? "address,undefined",
    werror: process.env.SMC_WERROR ? "true" : "false",
  };
  const configure = [
    "configure",
    ...headerOptions(),
    ...(architecture ? [`--arch=${architecture}`] : []),
    "--",
    ...Object.entries(variables).map(([name, value]) => `-D${name}=${value}`),
  ];
  const stamp = join(tree, "build/.configured");
  const shared = readdirSync(join(tree, "native"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".gypi"))
    .map((name) => `native/${name}`);
  const texts = ["binding.gyp", ...shared, ...gypFiles].map((path) =>
    readFileSync(join(tree, path), "utf8"),
  );
  const wanted = JSON.stringify([tree, configure, texts]);
  if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
    await nodeGyp(build, configure);
    update(stamp, wanted);
  }
  await nodeGyp(build, [
    "build",
    `--jobs=${withinQuota(availableParallelism())}`,
    sanitize ? "--debug" : "--release",
    ...targets,
  ]);
}
