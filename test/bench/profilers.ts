/**
 * What each profiler adds to a call, with the waits for its agent included:
 *
 *   node --import ./dist/preload.js test/bench/profilers.ts
 */
import { execFileSync } from "node:child_process";
import { compiled } from "../support/programs.js";
import { environment, scratch, SMC } from "../support/smc.js";

const TIMING_TARGET = 100;
/** In a round. This many fill the event ring; the fewer of the slow profilers are only a burst. */
const CALLS = 100_000;
const FEWER_CALLS = { check: 5_000, trace: 40_000 };
const ROUNDS = 3;

const program = await compiled("../../bench/programs/call-cost.c", ["-O2"]);
const settings = {
  none: [],
  "cpu-usage": ["--cpu-usage"],
  timing: ["--timing"],
  profile: ["--profile", "job.profile"],
  check: ["--check"],
  trace: ["--trace-options", "-f arg;timing"],
};

function measure(ranks, name) {
  const calls = FEWER_CALLS[name] ?? CALLS;
  const words = ["run", "-n", ranks, ...settings[name], program, calls].map(String);
  const stdio = ["ignore", "pipe", "ignore"];
  return Number(execFileSync(SMC, words, { cwd, env: environment, stdio }));
}

const cwd = scratch();
const added = {};
for (const [title, ranks] of [
  ["MPI_Comm_rank", 1],
  ["8-byte ping-pong", 2],
]) {
  const times = Object.values(settings).map(() => []);
  for (let round = 0; round < ROUNDS; round++)
    Object.keys(settings).forEach((name, index) => times[index].push(measure(ranks, name)));
  const medians = times.map((it) => it.sort((a, b) => a - b)[ROUNDS >> 1]);
  console.log(`${title}: ${medians[0]} ns a call with no profiler`);
  for (const [index, name] of Object.keys(settings).entries())
    if (index > 0) (added[name] ??= {})[title] = Math.round(medians[index] - medians[0]);
}
console.log(`Nanoseconds added to a call; the aim for timing is under ${TIMING_TARGET}:`);
console.table(added);
