/** Each program hangs unless operations move while their rank is outside MPI. */
import { expect } from "chai";
import { withDet } from "../devices/det/support.js";
import { fabric } from "../devices/models/models.js";
import { needsHosts } from "../support/hosts.js";
import { compiled, script } from "../support/programs.js";
import { devicesOf, job, scratch, succeeded } from "../support/smc.js";

async function run(words, args = [], options = { cwd: scratch() }) {
  const program = await compiled("mpi/progress.c", ["-pthread"]);
  return job(["-n", 2, "--timeout", 60, ...words, program, ...args], options);
}

describe("progress outside MPI", () => {
  for (const device of ["smp", "tcp"]) {
    it(`moves sends, receives and collectives on ${device}, with no thread until then`, async () => {
      const { stdout } = await run(["--devices", device]);
      expect(stdout).to.equal("after blocking calls: no thread\n");
    });

    it(`runs the program's reductions under MPI_THREAD_MULTIPLE on ${device}`, () =>
      run(["--devices", device], ["multiple"]));

    it(`moves a script's promises on ${device}, while its event loop is blocked`, async () => {
      const app = script(`const fs = await import("node:fs");
        const [given, taken, sum] = [1, 0, 0].map((it) => new Float64Array(1 << 20).fill(it));
        const peer = 1 - world.rank;
        const all = Promise.all([world.isend(given, peer), world.irecv(taken, peer), world.iallreduce(given, sum, "sum")]);
        while (world.rank === 0 && !fs.existsSync("done")) continue;
        await all;
        fs.writeFileSync("done", "");
        console.log(taken.at(-1), sum.at(-1));`);
      const words = ["-n", 2, "--timeout", 60, "--devices", device, app];
      expect((await job(words, { cwd: scratch() })).stdout).to.equal("1 2\n1 2\n");
    });
  }

  it("moves collectives that multicast", () =>
    run([], [], { cwd: scratch(), env: { SMC_MULTICAST_AFTER: "1" } }));

  it("works under the reliability layer", () => run(["--devices", "tcp", "--tfdr"]));

  for (const device of ["gm", "sci"]) {
    it(`works on the model of ${device}`, async () => {
      const { report } = await run(["--devices", device], [], await fabric(device));
      expect(devicesOf(report)).to.eql([`${device}0`]);
    });
  }

  it("can be turned off", () =>
    run([], ["off"], { cwd: scratch(), env: { SMC_PROGRESS_THREAD: "false" } }));

  describe("between hosts", () => {
    needsHosts();

    it("works on det", async () => {
      const program = await compiled("mpi/progress.c", ["-pthread"]);
      const result = succeeded(await withDet(`run --hosts n1,n2 ${program}`));
      expect(devicesOf(result.report())).to.eql(["det0"]);
    });
  });
});
