/** smc daemon, or mpid. One process serves, and another starts it afresh if it should crash. */
import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { Command, CommandTools, Layer } from "smc/plugin";
import { keyPath, makeKeyIfMissing, readKey } from "./key.js";
import type { Options as Settings } from "./protocol.js";

/** A server that keeps crashing is started no more often than this. */
const RESTART_MILLISECONDS = 1000;

interface Options {
  port?: string;
  key?: string;
  listen?: string;
  serve?: true;
}

export function define(command: Command, tools: CommandTools): void {
  const smc = join(tools.root, "bin/smc");
  command
    .option("--port <number>", "the port to listen on (default: plugins.mpid.port)")
    .option("--key <file>", "the key; made if it is missing (default: plugins.mpid.key_file)")
    .option("--listen <address>", "listen on this address alone")
    .addOption(command.createOption("--serve").hideHelp())
    .action(async (options: Options) => {
      // A daemon outlives the terminal that it was started from.
      process.stderr.on("error", () => {});
      process.on("SIGHUP", () => {});
      if (!options.serve) return supervise(smc);
      if (process.connected === false) return;
      process.on("disconnect", () => process.exit(0));
      await serveJobs(smc, await settingsOf(options, tools), options.listen);
    });
}

function log(text: string): void {
  console.error(`mpid: ${text}`);
}

async function settingsOf({ port, key }: Options, tools: CommandTools): Promise<Settings> {
  const layers: Layer[] = [];
  const add = (source: string, mpid: object): number =>
    layers.push({ source, values: { plugins: { mpid } } });
  if (port !== undefined) add("--port", { port: /^\d+$/.test(port) ? Number(port) : port });
  if (key !== undefined) add("--key", { key_file: key });
  return (await tools.options(layers)) as unknown as Settings;
}

async function serveJobs(
  smc: string,
  { port, key_file }: Settings,
  address?: string,
): Promise<void> {
  const path = keyPath(key_file);
  if (makeKeyIfMissing(path)) log(`made the key ${path}; hosts that do not share it need a copy`);
  const { serve } = await import("./server.js");
  const agentCommand = [process.execPath, smc, "agent"];
  await serve({ key: readKey(path), port, address, agentCommand, log });
  log(`listening on port ${port}, as process ${process.pid}`);
  process.send?.("listening");
}

/** What fails before the port was ever open is a mistake that starting again would not fix. */
async function supervise(smc: string): Promise<void> {
  let hasListened = false;
  for (let pause = Promise.resolve(); ;) {
    const server = fork(smc, [...process.argv.slice(2), "--serve"]);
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
