import { expect } from "chai";
import { compiled, cProgram, script } from "../support/programs.js";
import { job, protocolsOf, scratch, smc } from "../support/smc.js";

const SEED = Number(process.env.TEST_SEED ?? 2026);
const configured = (config) => ({ cwd: scratch({ ".smcrc": JSON.stringify(config) }) });
/** Enough calls for the communicator to have its group. */
const WARM = "for (int i = 0; i < 10; i++) { MPI_Barrier(MPI_COMM_WORLD); }";

describe("multicast", () => {
  const sleepy = { spin_time: 0, yield_time: 0 };
  const tiny = {
    plugins: {
      transporter: { size: 256, count: 2 },
      eager: { size: 128 },
      inline: { threshold: 64 },
    },
  };
  for (const [title, ranks, rounds, config] of [
    ["on 2 ranks", 2, 1500, {}],
    ["on 2 ranks that sleep at once", 2, 400, sleepy],
    ["on 5 ranks, from the first call", 5, 200, { ...sleepy, multicast_after: 1 }],
    ["through tiny rings", 3, 30, { ...sleepy, ...tiny }],
  ]) {
    it(`carries random collectives ${title}`, async () => {
      const words = ["-n", ranks, await compiled("mpi/multicast.c"), SEED, rounds];
      const { report } = await job(words, configured(config));
      expect(protocolsOf(report)).to.include("multicast");
    });
  }

  it("gives way to messages when it is off, or smp is not the first device", async () => {
    const words = ["-n", 3, "--algorithm", "bcast=multicast,allgather=multicast"];
    for (const config of [
      { plugins: { smp: { multicast: false } } },
      { devices: ["tcp", "smp"] },
    ]) {
      const program = [await compiled("mpi/multicast.c"), SEED, 30];
      const { report } = await job([...words, ...program], configured({ ...sleepy, ...config }));
      expect(report.multicast).to.equal(false);
      expect(protocolsOf(report)).not.to.include("multicast");
    }
  });

  it("counts each block once for each reader in the report", async () => {
    const app = script("for (let i = 0; i < 10; i++) world.bcast(new Uint8Array(100), 1);");
    const { report } = await job(["-n", 3, app], configured({ multicast_after: 4 }));
    const link = {
      from: 1,
      device: "smp",
      messages: 10,
      bytes: 1000,
      protocols: { inline: 3, multicast: 7 },
    };
    expect(report.links).to.have.deep.members([0, 2].map((to) => ({ ...link, to })));
  });

  it("reports ranks that disagree on the size", async () => {
    const body = `${WARM} static char data[40000];
      MPI_Bcast(data, rank == 0 ? 40000 : 4, MPI_CHAR, 0, MPI_COMM_WORLD);`;
    const { status, stderr } = await smc(["run", "-n", 2, await cProgram(body)]);
    expect(status).not.to.equal(0);
    expect(stderr).to.include("rank 0 of the job sent 40000 bytes where this one expects 4");
  });

  it("reports ranks that disagree on the root, and takes no stale block", async () => {
    const body = `${WARM} int word = 0;
      MPI_Bcast(&word, 1, MPI_INT, rank, MPI_COMM_WORLD);
      MPI_Bcast(&word, 1, MPI_INT, 0, MPI_COMM_WORLD);`;
    const { status, stderr } = await smc(["run", "-n", 2, await cProgram(body)]);
    expect(status).to.equal(1);
    expect(stderr).to.match(/rank 1 .*is out of step with rank 0/);
  });

  it("shows in a deadlock report", async () => {
    const body = `${WARM} int word;
      if (rank == 0) MPI_Barrier(MPI_COMM_WORLD);
      else MPI_Recv(&word, 1, MPI_INT, 0, 5, MPI_COMM_WORLD, MPI_STATUS_IGNORE);`;
    const { stderr } = await smc(["run", "-n", 2, await cProgram(body)]);
    expect(stderr).to.match(/rank 0 waits in MPI_Barrier.*rank 1/);
    expect(stderr).to.include("They wait in a cycle: 0 -> 1 -> 0");
  });
});
