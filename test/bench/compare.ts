/** SMC beside Open MPI and MPICH: npm run bench [-- SUITE...] */
import { compare } from "./peers.js";

const collectives = ["barrier", "allreduce-8", "allreduce-1m", "bcast-1m", "alltoall-64k"];

const suites = {
  smp: ["messages.c", { ranks: 2, device: "smp" }],
  tcp: ["messages.c", { ranks: 2, device: "tcp" }],
  // MPICH spins, and with more ranks than cores takes about a hundred times as long.
  crowded: ["messages.c", { ranks: 8, device: "smp", args: collectives, without: "MPICH" }],
  files: ["files.c", { ranks: 2, device: "smp" }],
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(suites);
for (const name of chosen) {
  if (!(name in suites)) throw new Error(`the suites are ${Object.keys(suites).join(", ")}`);
}
for (const name of chosen) await compare(...suites[name]);
