/** Runs the stopwatch through `smc run`, so that it is placed and connected as the user's jobs are. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { UserError } from "../errors.js";
import type { Report } from "../launch/report.js";
import { builtScript } from "../paths.js";
import type { Plan, Times } from "./plan.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** `measured` hears of each contest as it ends. */
export async function runStopwatch(
  runOptions: readonly string[],
  plan: Plan,
  measured: (times: Times) => void = () => {},
): Promise<Report> {
  const folder = mkdtempSync(join(tmpdir(), "smc-tune-"));
  const report = join(folder, "report.json");
  const words = [
    builtScript("cli.js"),
    "run",
    ...runOptions,
    "--report",
    report,
    builtScript("stopwatch.js"),
  ];
  const job = spawn(process.execPath, words, { stdio: ["pipe", "pipe", "inherit"] });
  const forward = (signal: NodeJS.Signals): void => void job.kill(signal);
  for (const signal of SIGNALS) process.on(signal, forward);
  try {
    job.stdin.on("error", () => {}).end(JSON.stringify(plan));
    createInterface({ input: job.stdout }).on("line", (line) => {
      if (/^\[[\d.,e+-]+\]$/.test(line)) measured(JSON.parse(line) as Times);
      else console.error(line);
    });
    const [status] = (await once(job, "close")) as [number | null];
    if (status !== 0)
      throw new UserError("the measuring job failed, so no table was written", status ?? 1);
    return JSON.parse(readFileSync(report, "utf8")) as Report;
  } finally {
    for (const signal of SIGNALS) process.off(signal, forward);
    rmSync(folder, { recursive: true, force: true });
  }
}
