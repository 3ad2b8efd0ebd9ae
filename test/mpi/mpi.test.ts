import { expect } from "chai";
import { freemem } from "node:os";
import { join } from "node:path";
import { needsPackage, skipIf } from "../support/needs.js";
import { compiled, cProgram, program } from "../support/programs.js";
import { execute, job, scratch, smc, succeeded } from "../support/smc.js";

describe("MPI from C", () => {
  for (const name of [
    "messages",
    "datatypes",
    "communicators",
    "collective-forms",
    "errors",
    "threads",
  ]) {
    it(`passes the checks of ${name}.c on smp and tcp`, async () => {
      const checks = await compiled(`mpi/${name}.c`, ["-pthread"]);
      for (const device of ["smp", "tcp"])
        expect((await job(["-n", 4, "--devices", device, checks])).stderr).to.equal("");
    });
  }

  it("ends the job on a bad argument, naming the rank, the call, the argument and its value", async () => {
    const bad = await cProgram("if (rank == 1) MPI_Send(&rank, 1, MPI_INT, 7, 0, MPI_COMM_WORLD);");
    const { status, stderr } = await smc(["run", "-n", 2, bad]);
    expect(status).to.equal(6);
    expect(stderr).to.match(
      /rank 1 .* MPI_Send: dest is 7, but the ranks of MPI_COMM_WORLD are 0 to 1 \(MPI_ERR_RANK\)/,
    );
  });

  it("says so when a call comes after MPI_Finalize", async () => {
    const { status, stderr } = await execute(
      await cProgram("MPI_Finalize(); MPI_Barrier(MPI_COMM_WORLD);"),
      [],
    );
    expect(status).to.be.above(0);
    expect(stderr).to.include("MPI_Barrier: it was called after MPI_Finalize");
  });

  it("rounds 16-bit floats correctly", async () => {
    await job(["-n", 2, await compiled("mpi/short-floats.c", ["-lm"])]);
  });

  it("leaks nothing in 10,000 communicators", async () => {
    const body = `size_t settled = 0;
      // The first unexpected message makes a pool, and otherwise comes at any time.
      MPI_Send(NULL, 0, MPI_INT, 0, 0, MPI_COMM_SELF);
      MPI_Recv(NULL, 0, MPI_INT, 0, 0, MPI_COMM_SELF, MPI_STATUS_IGNORE);
      for (int i = 0; i < 10100; i++) {
        MPI_Comm comm;
        if (i == 100) settled = mallinfo2().uordblks;
        i % 2 ? MPI_Comm_dup(MPI_COMM_WORLD, &comm) : MPI_Comm_split(MPI_COMM_WORLD, 0, -rank, &comm);
        MPI_Barrier(comm);
        MPI_Comm_free(&comm);
      }
      CHECK(mallinfo2().uordblks < settled + 10000);`;
    await job(["-n", 2, await cProgram(body, ["-include", "malloc.h"])]);
  });

  it("lets a profiling library stand between the program and PMPI", async () => {
    const tool = `#include <mpi.h>
      int barriers;
      int MPI_Barrier(MPI_Comm comm) { return barriers++, PMPI_Barrier(comm); }`;
    const body = `extern int barriers; MPI_Comm comm;
      MPI_Barrier(MPI_COMM_WORLD); MPI_Comm_dup(MPI_COMM_WORLD, &comm);
      CHECK(barriers == 1);`;
    await job(["-n", 2, await cProgram(body, [join(scratch({ "tool.c": tool }), "tool.c")])]);
  });

  describe("above 2 GiB", () => {
    skipIf(() => freemem() < 3 * 2 ** 30 && "it needs 3 GiB of free memory");
    for (const device of ["smp", "tcp"]) {
      it(`delivers a message and a gather on ${device}, with the right count`, async () => {
        const { report } = await job(["-n", 2, "--devices", device, await compiled("mpi/huge.c")]);
        expect(report.links.find(({ from }) => from === 1).bytes).to.equal(1.5 * (2 ** 31 + 4096));
      });
    }
  });
});

describe("MPI from Fortran", () => {
  needsPackage("gfortran", "gfortran");

  for (const name of ["module.f90", "header.f", "modern.f90", "sections.f90"]) {
    it(`passes the checks of ${name}`, async () => {
      const checks = await compiled(`mpi/${name}`, ["-Wno-unused", "-Wno-unused-dummy-argument"]);
      expect((await job(["-n", 3, checks], { cwd: scratch() })).stdout).to.equal("ok\n");
    });
  }

  it("compiles the module on first use for a compiler that the install never saw", async () => {
    const cwd = scratch();
    const options = { cwd, env: { SMC_FC: "gfortran -O0", XDG_CACHE_HOME: cwd } };
    expect(succeeded(await smc(["fc", "-show"], options)).stdout).to.include(`-I${cwd}/smc/`);
    for (const name of ["module.f90", "modern.f90"]) {
      succeeded(await smc(["fc", program(`mpi/${name}`)], options));
      expect((await job(["-n", 1, "./a.out"], options)).stdout).to.equal("ok\n");
    }
  });
});
