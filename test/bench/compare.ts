/** SMC beside the other MPIs that are installed: npm run bench [-- [--rounds N] [--chart FILE] [SUITE...]] */
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { chart } from "./chart.js";
import { libraries, TimedOut } from "./peers.js";
import { suites } from "./suites.js";

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** A peer that hangs loses its turn, as MPICH 4 now and then does in MPI_Finalize over TCP. */
const turn = (measure, name) =>
  measure(name).catch((error) => {
    if (name === "SMC" || !(error instanceof TimedOut)) throw error;
    console.error(`${name} loses a turn: ${error.message}`);
    return {};
  });

/** Each library's times by case. They take turns, and one that lacks a placement gets further ones. */
async function sample({ measure, takes = () => true }, rounds) {
  const names = Object.keys(libraries).filter((name) => name === "SMC" || takes(libraries[name]));
  const times = Object.fromEntries(names.map((name) => [name, {}]));
  const cases = () => Object.values(times).flatMap(Object.keys);
  const lacks = (name) => cases().some((what) => !times[name][what]);
  for (let round = 0; round < 2 * rounds && names.length > 1; round++) {
    for (const name of names.filter((it) => round < rounds || lacks(it))) {
      for (const [what, time] of Object.entries(await turn(measure, name)))
        (times[name][what] ??= []).push(time);
    }
  }
  return times;
}

/** A ratio is SMC's median over that of the fastest peer. A case that some library lacks is left out. */
async function compare(suite, rounds) {
  const { SMC: own, ...peers } = await sample(suite, rounds);
  const cases = Object.keys(own).filter((what) => Object.values(peers).every((it) => it[what]));
  return cases
    .toSorted((a, b) => a.endsWith("@far") - b.endsWith("@far"))
    .map((what) => {
      const [[peer, theirs]] = Object.entries(peers)
        .map(([name, times]) => [name, median(times[what])])
        .toSorted((a, b) => a[1] - b[1]);
      const ours = median(own[what]);
      return { what, ours, theirs, peer, ratio: ours / (theirs + (suite.slack ?? 0)) };
    });
}

function print(name, { unit = "us" }, rows) {
  if (rows.length === 0) return console.log(`\n${name} is left out: no peer has run its cases`);
  const mean = rows.reduce((product, { ratio }) => product * ratio, 1) ** (1 / rows.length);
  const worst = Math.max(...rows.map(({ ratio }) => ratio));
  console.log(
    `\n${name}, in ${unit}: geometric mean ${mean.toFixed(2)}, worst ${worst.toFixed(2)}`,
  );
  const cells = ({ ours, theirs, peer, ratio }) => ({
    SMC: +ours.toPrecision(3),
    fastest: +theirs.toPrecision(3),
    peer,
    ratio: +ratio.toFixed(2),
  });
  console.table(Object.fromEntries(rows.map((row) => [row.what, cells(row)])));
}

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "3" }, chart: { type: "string" } },
  allowPositionals: true,
});
if (!positionals.every((name) => name in suites) || !(values.rounds >= 1)) {
  console.error(`usage: [--rounds N] [--chart FILE] [${Object.keys(suites).join("|")}]...`);
  process.exit(2);
}

console.log(`${cpus()[0].model}; ${Object.keys(libraries).join(", ")}`);
const results = {};
for (const name of positionals.length > 0 ? positionals : Object.keys(suites)) {
  if (suites[name].needsRoot && process.getuid() !== 0) {
    console.log(`\n${name} is left out: it needs root`);
    continue;
  }
  results[name] = await compare(suites[name], Number(values.rounds));
  print(name, suites[name], results[name]);
}
if (values.chart) writeFileSync(values.chart, chart(results));
