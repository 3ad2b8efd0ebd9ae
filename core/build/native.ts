/** Compiles the native code with node-gyp, showing progress. */
import { spawn } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { dirname, join, relative } from "node:path";
import { createInterface } from "node:readline";
import { withinQuota } from "../util/cpu-quota.js";
import { UserError } from "../util/errors.js";
import { root } from "../util/paths.js";
import { update } from "../util/generated-files.js";
import type { BuiltIn } from "../kernel/plugin.js";
import { causeIn, compilerFinds, requireToolchain } from "./toolchain.js";

const require = createRequire(import.meta.url);

/** Node's own headers, where it came with them. Otherwise node-gyp downloads them. */
function headerOptions(): string[] {
  const nodePrefix = dirname(dirname(process.execPath));
  return existsSync(join(nodePrefix, "include/node/node_api.h")) ? [`--nodedir=${nodePrefix}`] : [];
}

async function nodeGyp(words: readonly string[]): Promise<void> {
  const command = [require.resolve("node-gyp/bin/node-gyp.js"), "--loglevel=error", ...words];
  const child = spawn(process.execPath, command, {
    cwd: root,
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
  requireToolchain();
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
    `--jobs=${withinQuota(availableParallelism())}`,
    sanitize ? "--debug" : "--release",
    ...targets,
  ]);
}
