/**
 * What --failover and --tfdr cost over tcp on loopback: the best of several turns, taken in rotation.
 *
 *   node --import ./dist/preload.js test/bench/reliability.ts
 */
import { cProgram } from "../support/programs.js";
import { job, lines } from "../support/smc.js";

const TURNS = 5;
const options = [[], ["--failover"], ["--tfdr"]];

const pingPong = await cProgram(`
  static char data[4 << 20];
  const int sizes[] = {8, 64 << 10, 4 << 20}, trips[] = {10000, 2000, 40};
  for (int i = 0; i < 3; i++) {
    double start = 0;
    for (int trip = -trips[i] / 10; trip < trips[i]; trip++) {
      if (trip == 0) start = MPI_Wtime();
      if (rank == 0) MPI_Send(data, sizes[i], MPI_BYTE, 1, 0, MPI_COMM_WORLD);
      MPI_Recv(data, sizes[i], MPI_BYTE, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      if (rank == 1) MPI_Send(data, sizes[i], MPI_BYTE, 0, 0, MPI_COMM_WORLD);
    }
    if (rank == 0) printf("%d %f\\n", sizes[i], (MPI_Wtime() - start) * 1e6 / trips[i] / 2);
  }`);

const best = {};
for (let turn = 0; turn < TURNS; turn++) {
  for (const [column, words] of options.entries()) {
    const { stdout } = await job(["-n", 2, "--devices", "tcp", ...words, pingPong]);
    for (const [bytes, time] of lines(stdout).map((line) => line.split(" ").map(Number))) {
      const row = (best[bytes] ??= []);
      row[column] = Math.min(row[column] ?? Infinity, time);
    }
  }
}

console.log(["bytes", ...options.map(([word = "neither"]) => word)].join("\t"));
for (const [bytes, row] of Object.entries(best)) {
  const cells = row.map((time) => `${time.toFixed(1)} us (${(time / row[0]).toFixed(2)})`);
  console.log([bytes, ...cells].join("\t"));
}
