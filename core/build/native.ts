/** Compiles the native code with node-gyp, showing progress. */
import { spawn, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { dirname, join, relative } from "node:path";
import { createInterface } from "node:readline";
import { builtIns } from "../../plugins/index.js";
import { UserError } from "../util/errors.js";
import { root } from "../util/paths.js";
import { update } from "../util/generated-files.js";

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

/** With `sanitize` it builds into build/Debug, beside the usual build/Release. No targets means all. */
export async function compileNative(
  sanitize: string | undefined,
  targets: readonly string[],
): Promise<void> {
  requireTools();
  const lacking = builtIns.filter(({ header }) => header && !compilerFinds(header));
  const variables = {
    left_out: `[${lacking.map(({ name }) => name).join()}]`,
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
  const wanted = JSON.stringify([root, configure, readFileSync(join(root, "binding.gyp"), "utf8")]);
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
