/**
 * What schedules cost, and how good the default choice is:
 *
 *   node --import ./dist/preload.js test/bench/collectives.ts [first] [requests] [defaults]
 */
import { join } from "node:path";
import { compiled } from "../support/programs.js";
import { lines, root, scratch, smc, succeeded } from "../support/smc.js";

const program = await compiled(join(root, "test/bench/programs/schedules.c"));
const run = async (...words) => succeeded(await smc(words, { cwd: scratch(), seconds: 600 }));
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

async function first() {
  for (const ranks of [2, 8]) {
    const jobs = [];
    for (let i = 0; i < 7; i++)
      jobs.push(lines((await run("run", "-n", ranks, program, "first")).stdout).map(Number));
    const [cold, ...later] = jobs[0].map((_, shape) => median(jobs.map((times) => times[shape])));
    console.log(
      `first use on ${ranks} ranks: ${cold} us for the job's first shape; later ones ${median(later)} us, at most ${Math.max(...later)}`,
    );
  }
}

/** --verbose has a line for each request of a communicator's rank 0, and the others ask as often. */
async function requests() {
  for (const calls of [64, 10_000]) {
    const { stderr } = await run("run", "-n", 64, "--verbose", program, calls);
    console.log(
      `${calls} broadcasts with a rotating root on 64 ranks: ${stderr.match(/: bcast of/g).length} requests a rank`,
    );
  }
}

/** A crowded host's times wander from job to job, so each case takes the median of three jobs. */
async function defaults() {
  for (const ranks of [2, 8]) {
    const options = ["--seconds", ranks === 2 ? 0.05 : 0.2, "--sizes", "8,512,8K,64K,1M"];
    const jobs = [];
    for (let i = 0; i < 3; i++)
      jobs.push(ratiosIn((await run("tune", "-n", ranks, ...options)).stdout));
    const cases = Object.keys(jobs[0]).map((name) => [name, median(jobs.map((it) => it[name]))]);
    const far = cases.filter(([, ratio]) => ratio > 1.1);
    console.log(
      `default over fastest on ${ranks} ranks: within 10% in ${cases.length - far.length} of ${cases.length}`,
    );
    for (const [name, ratio] of far) console.log(`  ${name}: ${ratio}`);
  }
}

/** From the tables that `smc tune` prints, by operation and size. */
function ratiosIn(text) {
  const tables = text.matchAll(/^(\w+) +(.*)\n(?: .*\n)*? +\* \/ fastest +(.*)/gm);
  return Object.fromEntries(
    [...tables].flatMap(([, operation, sizes, ratios]) =>
      sizes
        .split(/ +/)
        .map((size, i) => [`${operation} of ${size}`, Number(ratios.split(/ +/)[i])]),
    ),
  );
}

const parts = { first, requests, defaults };
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts))
  await parts[name]();
