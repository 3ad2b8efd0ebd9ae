/** `smc run`, from a program. */
import { once } from "node:events";
import { join } from "node:path";
import { root } from "../util/paths.js";
import { statusOfSignal } from "../util/signals.js";
import { checkCount, pathOf } from "./spawn.js";

type FlagValue = string | number | boolean | readonly string[] | undefined;

/** Options of `run`. */
export interface RunOptions {
  /** By default the slots of the hosts, else the cores. */
  ranks?: number;
  args?: readonly string[];
  cwd?: string;
  /** Added to this process's environment. */
  env?: Record<string, string | undefined>;
  /** The job's standard input; by default none. */
  input?: string | Uint8Array;
  /** "inherit" leaves the output to this process's own streams, in place of the result. */
  output?: "capture" | "inherit";
  /** Ends the job. The promise rejects with its reason once the ranks have gone. */
  signal?: AbortSignal;

  hosts?: string | readonly string[];
  devices?: string | readonly string[];
  /** In seconds. */
  timeout?: number;
  survive?: boolean;
  /** Any other option of `smc run`, in camel case: `tagOutput: true` is --tag-output. */
  [flag: string]: FlagValue | object;
}

/** How a job ended, and its output. */
export interface RunResult {
  /** The exit status of `smc run`. A job that fails does not make `run` reject. */
  status: number;
  stdout: string;
  stderr: string;
}

/** The jobs end with this process. */
const running = new Set<() => void>();
const stopAll = (): void => running.forEach((stop) => stop());

function wordsFor([name, value]: [string, unknown]): string[] {
  const flag = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  if (value === undefined || value === false) return [];
  return [value === true ? flag : `${flag}=${value as string}`];
}

/** Runs a job to its end. PROGRAM is a script or any executable. */
export async function run(program: string | URL, options: RunOptions = {}): Promise<RunResult> {
  const { ranks, args = [], cwd, env, input, output, signal, ...flags } = options;
  const count = ranks === undefined ? [] : ["-n", String(checkCount("run", "ranks", ranks))];
  const words = [
    ...count,
    ...Object.entries(flags).flatMap(wordsFor),
    "--",
    pathOf("run", program),
  ];
  // Imported here, since a rank has no use for it.
  const { spawn } = await import("node:child_process");
  signal?.throwIfAborted();

  const stream = output === "inherit" ? "inherit" : "pipe";
  const monitor = spawn(process.execPath, [join(root, "bin/smc"), "run", ...words, ...args], {
    cwd,
    env: { ...process.env, ...env },
    stdio: [input === undefined ? "ignore" : "pipe", stream, stream],
  });
  const written = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const)
    monitor[name]?.setEncoding("utf8").on("data", (text: string) => (written[name] += text));
  monitor.stdin?.on("error", () => {}).end(input!); // a job need not read all of it

  const stop = (): void => void monitor.kill();
  signal?.addEventListener("abort", stop);
  if (running.add(stop).size === 1) process.on("exit", stopAll);
  try {
    const [code, fatal] = (await once(monitor, "close")) as [number | null, NodeJS.Signals];
    signal?.throwIfAborted();
    return { status: code ?? statusOfSignal(fatal), ...written };
  } finally {
    signal?.removeEventListener("abort", stop);
    running.delete(stop);
    if (running.size === 0) process.off("exit", stopAll);
  }
}
