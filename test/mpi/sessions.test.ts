// What MPI 4 brought, as a job sees it: sessions, partitions and flushes.
import { expect } from "chai";
import { join } from "node:path";
import { compiled, cProgram } from "../support/programs.js";
import { execute, job, lines, scratch, smc, succeeded } from "../support/smc.js";

describe("MPI Sessions", () => {
  const sessions = () => compiled("mpi/sessions.c", ["-pthread"]);
  const run = async (...words) =>
    smc(["run", "-n", 3, "--devices", "tcp", await sessions(), ...words]);

  for (const [title, ...words] of [
    ["come in turn, and before, during and after the world model", "in-turn"],
    ["come after MPI_Finalize on some ranks alone", "after-finalize"],
    ["come from several threads at once", "threads"],
    ["come from several threads after MPI_Init", "threads-after-init"],
    ["run in threads while the main one uses the world", "threads-beside-world"],
    ["end in an exit handler", "at-exit"],
    ["go on when a rank has exited between two", "leaves", "0"],
    ["go on when a rank has left by _exit between two", "leaves", "_exit"],
  ]) {
    it(title, async () => {
      for (const device of ["smp", "tcp"])
        expect(
          (await job(["-n", 3, "--devices", device, await sessions(), ...words])).stderr,
        ).to.equal("");
    });
  }

  it("work with no launcher", async () => {
    for (const mode of ["in-turn", "threads"]) succeeded(await execute(await sessions(), [mode]));
  });

  it("have a process set for each host", async () => {
    const rsh = join(scratch({ rsh: '#!/bin/sh\nshift; exec sh -c "$*"' }), "rsh");
    const hosts = ["--hosts", "127.0.0.2:2,127.0.0.3:1", "--rsh", rsh];
    const { stdout } = await job([...hosts, await sessions(), "host"]);
    expect(lines(stdout).sort()).to.deep.equal(["1", "2", "2"]);
  });

  for (const way of ["0", "_exit"]) {
    it(`report a wait for a rank that has ended (${way})`, async () => {
      const { status, stderr } = await run("waits", way);
      expect(status).to.equal(1);
      expect(stderr).to.match(/rank 2 .*finished[^]*in MPI_Comm_create_from_group/);
    });
  }

  it("end the job with the status of a rank that fails between two", async () => {
    expect((await run("waits", "7")).status).to.equal(7);
  });

  it("must be finalized", async () => {
    const { status, stderr } = await run("left-open");
    expect(status).to.equal(1);
    expect(stderr).to.include("without calling MPI_Finalize or MPI_Session_finalize");
  });

  it("have no MPI_COMM_WORLD", async () => {
    expect((await run("no-world")).stderr).to.include(
      "MPI_Barrier: comm is MPI_COMM_WORLD, which exists only between MPI_Init and MPI_Finalize",
    );
  });

  it("show in a profile", async () => {
    const cwd = scratch({ ".smcrc": "plugins: { timing: true }" });
    const { stdout, stderr } = await job(["-n", 2, await sessions(), "in-turn"], { cwd });
    for (const call of ["MPI_Session_init", "MPI_Session_finalize"])
      expect(stdout + stderr).to.match(new RegExp(`${call} +23 `));
  });
});

describe("partitions and flushes", () => {
  const app = () =>
    cProgram(`static int data[1 << 20];
      MPI_Request request;
      if (argv[1][0] == 'f') {
        MPI_Comm_attach_buffer(MPI_COMM_WORLD, MPI_BUFFER_AUTOMATIC, 0);
        MPI_Bsend(data, 1 << 20, MPI_INT, 1 - rank, 3, MPI_COMM_WORLD);
        MPI_Comm_iflush_buffer(MPI_COMM_WORLD, &request);
      } else {
        rank == 0 ? MPI_Psend_init(data, 4096, 1, MPI_INT, 1, 5, MPI_COMM_WORLD, MPI_INFO_NULL, &request)
                  : MPI_Precv_init(data, 1, 4096, MPI_INT, 0, 5, MPI_COMM_WORLD, MPI_INFO_NULL, &request);
        MPI_Start(&request);
        for (int i = 0; rank == 0 && i < atoi(argv[1]); i++) MPI_Pready(i * 7 % 4096, request);
      }
      MPI_Wait(&request, MPI_STATUS_IGNORE);
      if (request != MPI_REQUEST_NULL) MPI_Request_free(&request);`);

  it("joins small partitions", async () => {
    // The progress thread would send what is ready each time that it wakes.
    const cwd = scratch({ ".smcrc": "progress_delay: 100000000" });
    const { report, stderr } = await job(["-n", 2, "--check", await app(), 4096], { cwd });
    expect(stderr).to.equal("");
    expect(report.links.find(({ from }) => from === 0).messages).to.equal(3);
  });

  it("reports a send whose partitions are not all ready", async () => {
    const { stderr } = await smc(["run", "-n", 2, await app(), 4094]);
    expect(stderr).to.include(
      "rank 0 waits in MPI_Wait for its own MPI_Pready on 2 partitions to rank 1 with tag 5",
    );
    expect(stderr).to.include("rank 1 waits in MPI_Wait for a message from rank 0 with tag 5");
  });

  it("reports flushes that wait for each other", async () => {
    const { stderr } = await smc(["run", "-n", 2, await app(), "flush"]);
    expect(stderr).to.include(
      "rank 0 waits in MPI_Wait for rank 1 to receive 4194304 bytes with tag 3",
    );
  });
});
