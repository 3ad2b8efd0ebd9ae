/** Runs the benchmarks through `smc run`, so that they are placed and connected as the user's jobs are. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { UserError } from "../../util/errors.js";
import type { Report } from "../../monitor/report.js";
import { builtScript, root } from "../../util/paths.js";
import type { Plan, Times } from "../../collectives/benchmark.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** The plan and the times go through rank 0's streams, whatever .smcrc does with those. */
const PLAIN_STREAMS = { SMC_STDIN: "0", SMC_SEPARATE_OUTPUT: "none", SMC_TAG_OUTPUT: "false" };

/** `measured` hears of each benchmark as it ends. */
export async function runBenchmarks(
  runOptions: readonly string[],
  plan: Plan,
  measured: (times: Times) => void = () => {},
): Promise<Report> {
  const folder = mkdtempSync(join(tmpdir(), "smc-tune-"));
  const report = join(folder, "report.json");
  const words = [
    join(root, "bin/smc"),
    "run",
    ...runOptions,
    "--report",
    report,
    builtScript("tune.js"),
  ];
  const env = { ...process.env, ...PLAIN_STREAMS };
  const job = spawn(process.execPath, words, { env, stdio: ["pipe", "pipe", "inherit"] });
  let reported = 0;
  const forward = (signal: NodeJS.Signals): void => void job.kill(signal);
  for (const signal of SIGNALS) process.on(signal, forward);
  try {
    job.stdin.on("error", () => {}).end(JSON.stringify(plan));
    createInterface({ input: job.stdout }).on("line", (line) => {
      if (!/^\[[\d.,e+-]+\]$/.test(line)) return console.error(line);
      reported++;
      measured(JSON.parse(line) as Times);
    });
    const [status] = (await once(job, "close")) as [number | null];
    if (status !== 0)
      throw new UserError("the measuring job failed, so no table was written", status ?? 1);
    if (reported < plan.benchmarks.length)
      throw new UserError("an option changed the measuring job's output, so no table was written");
    return JSON.parse(readFileSync(report, "utf8")) as Report;
  } finally {
    for (const signal of SIGNALS) process.off(signal, forward);
    rmSync(folder, { recursive: true, force: true });
  }
}
