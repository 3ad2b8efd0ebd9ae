/**
 * The time and memory that `smc analyze` takes for a log of 1 GB, made by repeating a real one:
 *
 *   node --import ./dist/preload.js test/bench/analyze.ts
 */
import { expect } from "chai";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { countsOf, profiled } from "../profiling/support.js";
import { execute, scratch, smc, SMC, succeeded } from "../support/smc.js";

const LOG_BYTES = 1e9;
const MOST_MEGABYTES = 300;
const ROUNDS = 10_000;

const options = ["--timing", "--trace-options", "-f arg;timing"];
const run = succeeded(
  await smc(["run", "-n", 2, ...options, await profiled(), "ping-pong", ROUNDS]),
);
const text = run.stdout + run.stderr;
const copies = Math.ceil(LOG_BYTES / text.length);
const log = join(scratch(), "log");
for (let copy = 0; copy < copies; copy++) appendFileSync(log, text);

const probe = 'process.on("exit", () => console.error(`peak ${process.resourceUsage().maxRSS}`))';
const start = performance.now();
const { stdout, stderr } = succeeded(
  await execute(process.execPath, [
    "--import",
    `data:text/javascript,${probe}`,
    SMC,
    "analyze",
    log,
    "--json",
  ]),
);
const megabytes = (Number(/peak (\d+)/.exec(stderr)[1]) * 1024) / 1e6;
console.log(
  `1 GB in ${((performance.now() - start) / 1000).toFixed(1)} s and ${megabytes.toFixed(0)} MB`,
);
expect(countsOf(JSON.parse(stdout)).MPI_Send).to.equal(2 * ROUNDS * copies);
expect(stderr).to.match(/smc: read .* \(\d+%\)/);
expect(megabytes).to.be.below(MOST_MEGABYTES);
