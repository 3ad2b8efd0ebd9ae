/** SMC beside Open MPI and MPICH: npm run bench [-- [--rounds N] [--chart FILE] [SUITE...]] */
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { chart } from "./chart.js";
import { libraries } from "./peers.js";
import { suites } from "./suites.js";

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** The libraries take turns. A ratio is SMC's time over the faster peer's in the same round. */
async function compare({ measure, without }, count) {
  const names = Object.keys(libraries).filter((name) => name !== without);
  const rounds = [];
  while (rounds.length < count) {
    const round = [];
    for (const name of names) round.push(await measure(name));
    rounds.push(round);
  }
  return Object.keys(rounds[0][0]).map((what) => {
    const times = rounds.map((round) => round.map((it) => it[what]));
    const medians = names.map((name, i) => [name, median(times.map((round) => round[i]))]);
    const ratio = median(times.map(([own, ...peers]) => own / Math.min(...peers)));
    return { what, times: Object.fromEntries(medians), ratio };
  });
}

function print(name, { unit = "us" }, rows) {
  const mean = rows.reduce((product, { ratio }) => product * ratio, 1) ** (1 / rows.length);
  const worst = Math.max(...rows.map(({ ratio }) => ratio));
  console.log(
    `\n${name}, in ${unit}: geometric mean ${mean.toFixed(2)}, worst ${worst.toFixed(2)}`,
  );
  const cells = ({ times, ratio }) => ({
    ...Object.fromEntries(Object.entries(times).map(([it, time]) => [it, +time.toPrecision(3)])),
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
