/** smc daemon, or mpid. One process serves, and another starts it afresh if it should crash. */
import { Option, type Command } from "commander";
import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { keyPath, makeKeyIfMissing, readKey } from "./key.js";
import type { Options as Settings } from "./protocol.js";
import type { Layer } from "../../../core/config/config.js";
import { root } from "../../../core/util/paths.js";
import { startKernel } from "../../../core/cli/config-options.js";

const SMC = join(root, "bin/smc");
/** A server that keeps crashing is started no more often than this. */
const RESTART_MILLISECONDS = 1000;

interface Options {
  port?: string;
  key?: string;
  listen?: string;
  serve?: true;
}

export function define(command: Command): void {
  command
    .option("--port <number>", "the port to listen on (default: plugins.mpid.port)")
    .option("--key <file>", "the key; made if it is missing (default: plugins.mpid.key_file)")
    .option("--listen <address>", "listen on this address alone")
    .addOption(new Option("--serve").hideHelp())
    .action((options: Options) => {
      // A daemon outlives the terminal that it was started from.
      process.stderr.on("error", () => {});
      process.on("SIGHUP", () => {});
      return options.serve ? serveJobs(options) : supervise();
    });
}

function log(text: string): void {
  console.error(`mpid: ${text}`);
}

async function settingsOf({ port, key }: Options): Promise<Settings> {
  const layers: Layer[] = [];
  const add = (source: string, mpid: object): number =>
    layers.push({ source, values: { plugins: { mpid } } });
  if (port !== undefined) add("--port", { port: /^\d+$/.test(port) ? Number(port) : port });
  if (key !== undefined) add("--key", { key_file: key });
  const kernel = await startKernel({ layers });
  return (await kernel.load("mpid")).options as unknown as Settings;
}

async function serveJobs(options: Options): Promise<void> {
  if (process.connected === false) return;
  process.on("disconnect", () => process.exit(0));
  const { port, key_file } = await settingsOf(options);
  const path = keyPath(key_file);
  if (makeKeyIfMissing(path)) log(`made the key ${path}; hosts that do not share it need a copy`);
  const { serve } = await import("./server.js");
  const agentCommand = [process.execPath, SMC, "agent"];
  await serve({ key: readKey(path), port, address: options.listen, agentCommand, log });
  log(`listening on port ${port}, as process ${process.pid}`);
  process.send?.("listening");
}

/** What fails before the port was ever open is a mistake that starting again would not mend. */
async function supervise(): Promise<void> {
  let hasListened = false;
  for (let pause = Promise.resolve(); ;) {
    const server = fork(SMC, [...process.argv.slice(2), "--serve"]);
    server.once("message", () => (hasListened = true));
    const [code, signal] = (await once(server, "exit")) as [number | null, string | null];
    if (!hasListened || code === 2) process.exit(code ?? 1);
    log(
      `the server ended (${signal ?? `status ${code}`}), and its jobs with it; starting it again`,
    );
    await pause;
    pause = setTimeout(RESTART_MILLISECONDS);
  }
}
