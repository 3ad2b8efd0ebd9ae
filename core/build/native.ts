/** Compiles the native code with node-gyp, showing progress. */
import { spawn, spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { dirname, join, relative } from "node:path";
import { createInterface } from "node:readline";
import { UserError } from "../util/errors.js";
import { root } from "../util/paths.js";
import { update } from "../util/generated-files.js";
import type { BuiltIn } from "../kernel/plugin.js";

const require = createRequire(import.meta.url);

function requireTools(): void {
  const tools = [
    process.env.PYTHON || "python3",
    process.env.MAKE || "make",
    process.env.CXX || "g++",
  ];
  const missing = tools.filter((tool) => spawnSync(tool.split(" ")[0]!, ["--version"]).error);
  if (missing.length === 0) return;
  throw new UserError(
    `${missing.join(" and ")} must be on PATH. On Debian or Ubuntu: apt-get install python3 make g++`,
    1,
  );
}

function compilerFinds(header: string): boolean {
  const input = `#include <${header}>\n`;
  const command = `${process.env.CXX || "g++"} $CPPFLAGS $CXXFLAGS -E -x c++ - >/dev/null`;
  return spawnSync(command, { shell: true, input }).status === 0;
}

/** Node's own headers, where it came with them. Otherwise node-gyp downloads them. */
function headerOptions(): string[] {
  const nodePrefix = dirname(dirname(process.execPath));
  return existsSync(join(nodePrefix, "include/node/node_api.h")) ? [`--nodedir=${nodePrefix}`] : [];
}

async function nodeGyp(words: readonly string[]): Promise<void> {
  const command = [require.resolve("node-gyp/bin/node-gyp.js"), "--loglevel=error", ...words];
  const child = spawn(process.execPath, command, {
    cwd: root,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const ended = new Promise((resolve) => child.once("close", resolve));
  for await (const line of createInterface(child.stdout)) {
    const [, source] = /^\s*CXX\(target\) \w+\/obj\.target\/[^/]+\/(.*)\.o$/.exec(line) ?? [];
    if (source) console.error(`smc: compiling ${source}`);
  }
  if ((await ended) !== 0)
    throw new UserError(
      "the native code did not compile; the messages above say why. It needs g++ 11 or later.",
      1,
    );
}

/** Lists, for binding.gyp, the gyp files of the plugins that can be built here. */
function includePlugins(builtIns: readonly BuiltIn[]): string[] {
  const files = builtIns.flatMap(({ native }) =>
    native && (!native.header || compilerFinds(native.header)) ? `plugins/${native.targets}` : [],
  );
  const text = JSON.stringify({ includes: files.map((path) => `../${path}`) });
  // The modules of a plugin that has gone must go too. make puts the others back.
  if (update(join(root, "build/plugins.gypi"), text))
    for (const kind of ["Release", "Debug"])
      rmSync(join(root, "build", kind, "lib/smc"), { recursive: true, force: true });
  return files;
}

/** With `sanitize` it builds into build/Debug, beside the usual build/Release. No targets means all. */
export async function compileNative(
  builtIns: readonly BuiltIn[],
  sanitize: string | undefined,
  targets: readonly string[],
): Promise<void> {
  requireTools();
  const gypFiles = includePlugins(builtIns);
  const variables = {
    addon_api: relative(root, dirname(require.resolve("node-addon-api/package.json"))),
    sanitize: sanitize ?? "address,undefined",
    werror: process.env.SMC_WERROR ? "true" : "false",
  };
  const configure = [
    "configure",
    ...headerOptions(),
    "--",
    ...Object.entries(variables).map(([name, value]) => `-D${name}=${value}`),
  ];
  const stamp = join(root, "build/.configured");
  const texts = ["binding.gyp", ...gypFiles].map((path) => readFileSync(join(root, path), "utf8"));
  const wanted = JSON.stringify([root, configure, texts]);
  if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
    await nodeGyp(configure);
    update(stamp, wanted);
  }
  await nodeGyp([
    "build",
    `--jobs=${availableParallelism()}`,
    sanitize ? "--debug" : "--release",
    ...targets,
  ]);
}
