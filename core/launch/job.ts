/** Places the programs of a command line. */
import { closeSync, openSync, readSync } from "node:fs";
import { isatty } from "node:tty";
import type { Config } from "../kernel/config.js";
import type { Job, Program } from "./channel.js";

/** Read from the kernel, since loading node:crypto would add several milliseconds to every start. */
function newSecret(): Uint8Array {
  const secret = Buffer.alloc(32);
  const random = openSync("/dev/urandom", "r");
  readSync(random, secret);
  closeSync(random);
  return secret;
}

export function newJob(
  config: Config,
  groups: readonly (Program & { ranks: number })[],
  host: string,
): Job {
  const ranks = groups.flatMap((group, program) =>
    Array.from({ length: group.ranks }, () => ({ program, host: 0 })),
  );
  return {
    config,
    programs: groups.map(({ path, args }) => ({ path, args })),
    ranks,
    hosts: [host],
    secret: newSecret(),
    promptly: ranks.length === 1 || isatty(1),
  };
}
