import { expect } from "chai";
import { cProgram } from "../support/programs.js";
import { job, lines, scratch, smc, succeeded } from "../support/smc.js";

const allToAll = () =>
  cProgram(`int *out = malloc(4 * size), *in = malloc(4 * size);
    for (int i = 0; i < size; i++) out[i] = rank * size + i;
    MPI_Alltoall(out, 1, MPI_INT, in, 1, MPI_INT, MPI_COMM_WORLD);
    for (int i = 0; i < size; i++) CHECK(in[i] == i * size + rank);
    if (rank == 0) printf("%d ranks\\n", size);`);

const readSize = (field) => `({
  long kib = -1; char line[200]; FILE* file = fopen("/proc/self/smaps_rollup", "r");
  while (fgets(line, sizeof line, file)) sscanf(line, "${field}: %ld", &kib);
  fclose(file); CHECK(kib > 0); kib; })`;

describe("at scale", () => {
  it("256 ranks on one host pass an all-to-all", async () => {
    expect((await job(["-n", 256, await allToAll()])).stdout).to.equal("256 ranks\n");
  });

  it("ranks hand the monitor a record for each peer only under --report", async () => {
    const plugin = `export default { name: "spy", apiVersion: 1, apply: (hooks) =>
      hooks.launcher.tap("spy", (launchers) => launchers.add({ name: "spy", reaches: () => true, launch(_, tools) {
        const agent = tools.agentInMonitor();
        return { send: agent.send, listen: (listener) => agent.listen((message) => {
          if (message.kind === "finalizing") console.error(message.summary?.traffic.length > 0);
          listener(message);
        }) };
      } })) };`;
    const cwd = scratch({
      "spy.mjs": plugin,
      ".smcrc": "launcher: spy\nplugins: { ./spy.mjs: true, local: false }",
    });
    const words = ["-n", 4, "--algorithm", "alltoall=pair0", await allToAll()];
    expect(succeeded(await smc(["run", ...words], { cwd })).stderr).to.equal("false\n".repeat(4));
    expect((await job(words, { cwd })).stderr).to.equal("true\n".repeat(4));
  });

  for (const ranks of [16, 160]) {
    it(`a rank in a ring of ${ranks} needs at most 10 MiB`, async () => {
      const ring = await cProgram(`static char out[65536], in[65536];
        for (int i = 0; i < 20; i++)
          MPI_Sendrecv(out, sizeof out, MPI_CHAR, (rank + 1) % size, 0, in, sizeof in, MPI_CHAR, (rank + size - 1) % size, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        printf("%ld\\n", ${readSize("Pss")});`);
      const sizes = lines((await job(["-n", ranks, ring])).stdout).map(Number);
      expect(sizes).to.have.length(ranks);
      expect(Math.max(...sizes)).to.be.at.most(10 * 1024);
    });
  }

  for (const device of ["smp", "tcp"]) {
    it(`a flood of 400 MB on ${device} does not grow a receiver that looks elsewhere`, async () => {
      const flood = await cProgram(`static char data[4096]; int flag;
        if (rank == 1) {
          for (double end = MPI_Wtime() + 0.5; MPI_Wtime() < end;) MPI_Iprobe(0, 1, MPI_COMM_WORLD, &flag, MPI_STATUS_IGNORE);
          CHECK(${readSize("Rss")} < 40 * 1024);
        }
        for (int i = 0; i < 100000; i++) {
          if (rank == 0) MPI_Send(data, sizeof data, MPI_CHAR, 1, 0, MPI_COMM_WORLD);
          else MPI_Recv(data, sizeof data, MPI_CHAR, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        }`);
      await job(["-n", 2, "--devices", device, flood]);
    });
  }
});

describe("smc bench", () => {
  it("prints latency and bandwidth for each size", async () => {
    const { stdout } = succeeded(
      await smc(["bench", "-n", 2, "--devices", "tcp", "--sizes", "8,64K"]),
    );
    const rows = lines(stdout)
      .slice(3)
      .map((line) => line.trim().split(/ +/));
    expect(rows.map(([size]) => size)).to.deep.equal(["8", "64K"]);
    const [, time, rate] = rows[1].map(Number);
    expect(time * rate).to.be.closeTo(65536, 1000);
  });

  it("refuses a size that is none", async () => {
    const { status, stderr } = await smc(["bench", "--sizes", "8,big"]);
    expect(status).to.equal(2);
    expect(stderr).to.include('--sizes: found "big"');
  });
});
