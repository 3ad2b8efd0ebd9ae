/** The jobs of `smc plugins check`. They go through `smc run`, as a user's do. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Report } from "../../monitor/report.js";
import { UserError } from "../../util/errors.js";
import { root } from "../../util/paths.js";

const JOB_SECONDS = "120";

/** `subject` is what is being checked, and `words` follow `smc run`. */
export async function runCheck(subject: string, words: readonly string[]): Promise<void> {
  const job = spawn(process.execPath, [join(root, "bin/smc"), "run", ...words], {
    stdio: ["ignore", "inherit", "inherit"],
  });
  const stop = (signal: NodeJS.Signals): void => void job.kill(signal);
  process.on("SIGTERM", stop);
  const [status] = (await once(job, "close")) as [number | null];
  process.off("SIGTERM", stop);
  if (status === 2) throw new UserError(`${subject} was not checked`);
  if (status !== 0) throw new UserError(`${subject} does not conform`, 1);
}

/** Runs a script from this folder on two ranks, and gives the names of the protocols that carried it. */
export async function runScript(
  subject: string,
  options: readonly string[],
  script: string,
  ...args: string[]
): Promise<string[]> {
  const folder = mkdtempSync(join(tmpdir(), "smc-check-"));
  try {
    const file = join(folder, "report.json");
    const program = join(root, "core/tools/kit", script);
    await runCheck(subject, [
      "-n",
      "2",
      "--timeout",
      JOB_SECONDS,
      ...options,
      "--report",
      file,
      program,
      ...args,
    ]);
    const { links } = JSON.parse(readFileSync(file, "utf8")) as Report;
    return [...new Set(links.flatMap((link) => Object.keys(link.protocols)))];
  } finally {
    rmSync(folder, { recursive: true });
  }
}
