/** What to spawn, as the launcher is asked for it. */
import { fileURLToPath } from "node:url";
import { refuse, shown } from "./error.js";
import { question, settings } from "./questions.js";

/** Options of `spawn`. */
export interface SpawnOptions {
  /** How many to start; by default 1. */
  ranks?: number;
  args?: readonly string[];
  /** As for --hosts. By default they take the job's free slots, and then oversubscribe its hosts. */
  hosts?: string | readonly string[];
  /** Where they start; by default in this rank's working directory. */
  cwd?: string;
  /** Added to the job's environment. */
  env?: Record<string, string | undefined>;
}

export function pathOf(call: string, program: string | URL): string {
  if (program instanceof URL || /^file:/.test(program)) return fileURLToPath(program);
  if (typeof program === "string" && program !== "") return program;
  return refuse(call, `the program is ${shown(program)}, not a path or a URL`);
}

export function checkCount(call: string, name: string, count: number, least = 1): number {
  if (count === (count | 0) && count >= least) return count;
  return refuse(call, `${name} is ${shown(count)}, not a whole number from ${least}`);
}

/** For `workers`, no number of ranks means one for each slot. */
export function spawnQuestion(
  call: string,
  program: string | URL,
  { ranks, args = [], hosts, cwd, env = {} }: SpawnOptions,
  workers = false,
): Buffer {
  const command = {
    path: pathOf(call, program),
    args: args.map(String),
    ranks:
      ranks === undefined
        ? Number(!workers)
        : checkCount(call, workers ? "workers" : "ranks", ranks),
    keys: settings({ host: hosts, wdir: cwd }),
    variables: settings(env),
  };
  return question("Spawn", { commands: [command], directory: process.cwd(), workers });
}
