import { expect } from "chai";
import { compiled, cProgram } from "../support/programs.js";
import { job, protocolsOf, scratch } from "../support/smc.js";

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
