/**
 * What the face of each ABI adds to a call, and the redirection to the start of a process:
 *
 *   node --import ./dist/preload.js test/bench/faces.ts
 */
import { builtBy } from "../support/other-mpis.js";
import { compiled } from "../support/programs.js";
import { job, lines } from "../support/smc.js";

const SOURCE = "../../bench/programs/face-cost.c";
const ROUNDS = 5;
const STARTS = 500;

const programs = {
  MPICH: await compiled(SOURCE, ["-O2"]),
  standard: await compiled(SOURCE, ["-O2", "--abi", "standard"]),
  "Open MPI": await builtBy("mpicc.openmpi", SOURCE, "-O2"),
};
const starts = `begin=$EPOCHREALTIME; for ((i = 0; i < ${STARTS}; i++)); do /bin/true; done
  echo "/bin/true $(((\${EPOCHREALTIME/[.,]} - \${begin/[.,]}) / ${STARTS}))"`;

/** The best figure of each case, for each command. They take turns. */
async function compare(commands) {
  const best = {};
  for (let round = 0; round < ROUNDS; round++) {
    for (const [column, words] of Object.entries(commands)) {
      for (const line of lines((await job(["-n", 1, ...[words].flat()])).stdout)) {
        const [name, figure] = line.split(" ");
        (best[name] ??= {})[column] = Math.min(best[name][column] ?? Infinity, Number(figure));
      }
    }
  }
  return best;
}

console.log("Nanoseconds; the aim is that a face adds at most 10 to a send:");
console.table(await compare(programs));
console.log("Microseconds to run a process that uses no MPI:");
console.table(
  await compare({ off: ["--no-redirect", "bash", "-c", starts], on: ["bash", "-c", starts] }),
);
