import { expect } from "chai";
import { compiled, cProgram } from "../support/programs.js";
import { job, protocolsOf, scratch, smc, succeeded } from "../support/smc.js";

describe("smp's large messages", () => {
  const protocols = async (args, options) =>
    protocolsOf((await job(["-n", 2, await compiled("mpi/large.c"), ...args], options)).report);

  it("try both transfers and packets", async () => {
    expect(await protocols([])).to.eql(["transporter", "zerocopy"]);
  });

  it("keep to zerocopy from a threshold that the user has set", async () => {
    const cwd = scratch({ ".smcrc": "plugins: { zerocopy: { threshold: 128K } }" });
    expect(await protocols([], { cwd })).to.eql(["zerocopy"]);
  });

  it("keep to zerocopy from MPI_Alloc_mem's memory", async () => {
    expect(await protocols(["allocated"])).to.eql(["zerocopy"]);
  });

  it("are copied straight from that memory, which the receiver maps", async () => {
    const body = `char *memory, command[99];
      MPI_Alloc_mem(rank == 0 ? 1 << 20 : 1, MPI_INFO_NULL, &memory);
      static char into[1 << 20];
      if (rank == 0) MPI_Send(memset(memory, 7, 1 << 20), 1 << 20, MPI_CHAR, 1, 0, MPI_COMM_WORLD);
      if (rank == 1) MPI_Recv(into, 1 << 20, MPI_CHAR, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      CHECK(rank == 0 || (into[0] == 7 && into[sizeof into - 1] == 7));
      sprintf(command, "grep -c smc-memory /proc/%d/maps", getpid());
      CHECK(system(command) == 0);
      MPI_Free_mem(memory);`;
    expect((await job(["-n", 2, await cProgram(body)])).stdout).to.equal("1\n1\n");
  });
});

describe("smp's inboxes", () => {
  const configured = (smp) => ({
    cwd: scratch({ ".smcrc": JSON.stringify({ plugins: { smp } }) }),
  });
  const restless = { channels: 1, lease_after: 2, recall_after: 3, buffer_size: "4K" };

  for (const [name, options] of [
    ["with no channels", { channels: 0 }],
    ["while one channel keeps changing hands", restless],
  ]) {
    it(`conform ${name}`, async () => {
      const { stdout } = succeeded(await smc(["plugins", "check", "smp"], configured(options)));
      expect(stdout).to.include("smp conforms");
    });

    it(`keep each pair's messages in order ${name}`, async () => {
      const words = ["-n", 6, "--timeout", 60, await compiled("traffic.c"), 3, 20, 100_000];
      expect((await job(words, configured(options))).stdout).to.equal("traffic ok\n");
    });
  }

  it("give a channel to the pair that is busy, and keep it in the reader's NUMA node", async () => {
    const body = `char command[99];
      sprintf(command, "grep -c 'prefer.*smc-smp' /proc/%d/numa_maps", getpid());
      int before, after;
      CHECK(fscanf(popen(command, "r"), "%d", &before) == 1);
      MPI_Barrier(MPI_COMM_WORLD);
      for (int peer = 1; peer < size; peer++) {
        for (int i = 0; i < 2000 && (rank == 0 || rank == peer); i++)
          MPI_Sendrecv(0, 0, MPI_INT, peer - rank, 0, 0, 0, MPI_INT, peer - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        MPI_Barrier(MPI_COMM_WORLD);
      }
      CHECK(fscanf(popen(command, "r"), "%d", &after) == 1);
      printf("%d %d\\n", rank, after - before);`;
    const { stdout } = await job(["-n", 4, await cProgram(body)], configured({ channels: 1 }));
    const mapped = stdout.trim().split("\n").sort();
    // Each has mapped the channel into it, and the last peer alone still has the one into rank 0.
    expect(mapped.slice(1)).to.eql(["1 1", "2 1", "3 2"]);
  });
});
