/** Makes the description of a job that every agent gets. */
import { closeSync, existsSync, openSync, readSync } from "node:fs";
import { resolve } from "node:path";
import { isatty } from "node:tty";
import { UserError } from "../util/errors.js";
import type { Config } from "../kernel/config.js";
import type { Job, Program } from "../control/channel.js";
import { selectRanks } from "../util/rank-selection.js";

/** Read from the kernel, since loading node:crypto would add several milliseconds to every start. */
function randomBytes(count: number): Buffer {
  const bytes = Buffer.alloc(count);
  const random = openSync("/dev/urandom", "r");
  readSync(random, bytes);
  closeSync(random);
  return bytes;
}

export function randomText(bytes: number): string {
  return randomBytes(bytes).toString("hex");
}

/** `where` is the one host of all ranks, or the host of each. */
export function newJob(
  config: Config,
  groups: readonly (Program & { ranks: number })[],
  where: string | readonly { name: string; user?: string }[],
): Job {
  const numbers = new Map<string, number>();
  const users: Job["users"] = [];
  let last: Job["ranks"][number] | undefined;
  const ranks = groups
    .flatMap((group, program) => Array<number>(group.ranks).fill(program))
    .map((program, rank) => {
      const { name, user } = typeof where === "string" ? { name: where } : where[rank]!;
      const host = numbers.get(name) ?? numbers.size;
      numbers.set(name, host);
      users[host] ??= user;
      if (user !== undefined && user !== users[host])
        throw new UserError(`the host ${name} is listed for two users, ${users[host]} and ${user}`);
      // Ranks in a row share their record.
      return last?.program === program && last.host === host ? last : (last = { program, host });
    });
  return {
    id: randomText(8),
    first: 0,
    slots: [],
    config,
    programs: groups.map((group) => programOf(group, config)),
    ranks,
    hosts: [...numbers.keys()],
    users,
    readers: selectRanks(config.stdin, ranks.length, config.sources.stdin ?? "stdin"),
    secret: randomBytes(32),
    promptly: ranks.length === 1 || isatty(1),
  };
}

/** A path means what it does to the caller; only if there is no such file, what it does to the rank. */
function programOf({ path, args, environment, ...program }: Program, config: Config): Program {
  const directory = program.directory ?? config.working_directory;
  if (directory === undefined) return { path, args, environment };
  const isCallers = /[./]/.test(path) && existsSync(path);
  return {
    path: isCallers ? resolve(path) : path,
    args,
    environment,
    directory: resolve(directory),
  };
}
