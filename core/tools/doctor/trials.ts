/** Small real jobs, started as a user starts them, so that the doctor meets what a user would. */
import { execFile } from "node:child_process";
import { join } from "node:path";
import type { Config } from "../../kernel/config.js";
import { commandOfSmc } from "../../job/launch/tools.js";
import { isHere } from "../../monitor/agents.js";
import type { Entry } from "../../job/hosts/slots.js";
import { root } from "../../util/paths.js";
import type { Survey } from "./rank.js";

export type Outcome<Result> = { result: Result } | { failure: string };

/** Each is a monitor and its logins. */
const MOST_AT_ONCE = 8;
/** Longer than a device waits for a connection, so that it is the device that says what failed. */
const DEFAULT_SECONDS = 60;

export class Trials {
  private running = 0;
  private readonly waiting: (() => void)[] = [];

  /** `words` are the user's options for `smc run`. */
  constructor(
    private readonly config: Config,
    private readonly words: readonly string[],
  ) {}

  survey(host: Entry, options: readonly string[]): Promise<Outcome<Survey>> {
    return this.run([host], options, "survey");
  }

  /** A rank on each of `hosts`, where a host may stand twice. Gives the latency of the first two. */
  pairs(hosts: readonly Entry[], options: readonly string[]): Promise<Outcome<number>> {
    return this.run(hosts, options, "pairs");
  }

  private async run<Result>(
    hosts: readonly Entry[],
    options: readonly string[],
    role: string,
  ): Promise<Outcome<Result>> {
    const smc = [process.execPath, join(root, "bin/smc")];
    const programs = hosts.flatMap(({ name, user }, index) => [
      ...(index > 0 ? [":"] : []),
      ...["-host", user ? `${user}@${name}` : name, "-n", "1"],
      ...(isHere(name, this.config) ? smc : commandOfSmc(this.config)),
      ...["doctor", "--as-rank", role],
    ]);
    const words = [
      ...["mpiexec", "-q", ...this.words, ...options],
      `--timeout=${this.config.timeout || DEFAULT_SECONDS}`,
      ...["--stdin=none", "--separate-output=none", ...programs],
    ];
    if (this.running === MOST_AT_ONCE) await new Promise<void>((go) => this.waiting.push(go));
    else this.running++;
    const outcome = await new Promise<Outcome<Result>>((resolve) =>
      execFile(smc[0]!, [smc[1]!, ...words], (error, stdout, stderr) => {
        const found = /doctor found (.*)/.exec(stdout)?.[1];
        if (!error && found) resolve({ result: JSON.parse(found) as Result });
        else resolve({ failure: plain(stderr) || "its ranks printed nothing" });
      }),
    );
    const next = this.waiting.shift();
    if (next) next();
    else this.running--;
    return outcome;
  }
}

/** Without what only makes sense outside the doctor, or names its own program. */
function plain(stderr: string): string {
  return stderr
    .replace(/^smc: /gm, "")
    .replace(/\(\S+ on (\S+)\)/g, "(on $1)")
    .replace(/; smc doctor tries every pair|\n.*run: smc doctor.*/g, "")
    .trim();
}
