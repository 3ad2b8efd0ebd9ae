import { expect } from "chai";
import { readdirSync } from "node:fs";
import { machine } from "node:os";
import { needsHosts, onHosts } from "../support/hosts.js";
import { needsPackage, needsRoot } from "../support/needs.js";
import { compiled, cProgram, program } from "../support/programs.js";
import { execute, job, lines, scratch, SMC, succeeded } from "../support/smc.js";

describe("MPI-IO", () => {
  it("passes the checks of files.c on smp and tcp, and leaves nothing behind", async () => {
    for (const device of ["smp", "tcp"]) {
      const cwd = scratch();
      await job(["-n", 4, "--devices", device, await compiled("mpi/files.c")], { cwd });
      expect(readdirSync(cwd)).to.deep.equal([]);
    }
  });

  it("passes the checks of files.ts", async () => {
    expect((await job(["-n", 3, program("api/files.ts")], { cwd: scratch() })).stdout).to.equal(
      "ok\n",
    );
  });

  it("moves boxes that overlap, are empty or leave gaps", async () => {
    const { stdout } = await job(["-n", 3, program("api/boxes.ts")], { cwd: scratch() });
    expect(stdout).to.equal("ok\n");
  });

  it("shows --check each collective read or write as one collective", async () => {
    for (const app of [await compiled("mpi/files.c"), program("api/files.ts")]) {
      const { stderr } = await job(["-n", 4, "--check", app], { cwd: scratch() });
      expect(stderr).to.equal("");
    }
  });

  /** Writes 3 MiB in interleaved ints to argv[1], and prints each rank's error and count of writes. */
  const interleaved = () =>
    cProgram(`static int data[1 << 18]; MPI_File file; MPI_Datatype spaced; char text[512]; int length, writes;
      MPI_Type_create_resized(MPI_INT, 0, 4 * size, &spaced);
      MPI_Type_commit(&spaced);
      signal(SIGXFSZ, SIG_IGN);
      int code = MPI_File_open(MPI_COMM_WORLD, argv[1], MPI_MODE_CREATE | MPI_MODE_WRONLY, MPI_INFO_NULL, &file);
      if (!code) code = MPI_File_set_view(file, 4 * rank, MPI_INT, spaced, "native", MPI_INFO_NULL);
      if (!code && argc == 2) code = MPI_File_write_all(file, data, 1 << 18, MPI_INT, MPI_STATUS_IGNORE);
      if (!code && argc > 2) {
        // Rank 0 starts first and then waits for the others, so neither call may block on them.
        MPI_Request request;
        if (rank > 0) MPI_Barrier(MPI_COMM_WORLD);
        MPI_File_iwrite_all(file, data, 1 << 18, MPI_INT, &request);
        if (rank == 0) MPI_Barrier(MPI_COMM_WORLD);
        code = MPI_Wait(&request, MPI_STATUS_IGNORE);
      }
      MPI_Error_string(code, text, &length);
      MPI_Error_class(code, &code);
      CHECK(fscanf(fopen("/proc/self/io", "r"), "%*s %*d %*s %*d %*s %*d %*s %d", &writes) == 1);
      printf("%d|%d|%s\\n", code, writes, text);`);

  async function outcomes(bash, ...wrapper) {
    const command = [...wrapper, "bash", "-ec", bash, SMC, await interleaved()];
    const { stdout } = succeeded(await execute("env", command, { cwd: scratch() }));
    expect(lines(stdout)).to.have.length(3);
    return lines(stdout).map((line) => line.split("|"));
  }

  async function failsEverywhere(errorClass, text, ...command) {
    for (const [code, , found] of await outcomes(...command)) {
      expect(found).to.match(text);
      expect(Number(code)).to.equal(errorClass);
    }
  }

  it("joins interleaved small pieces into a few large writes", async () => {
    for (const form of ["", "non-blocking"]) {
      for (const [code, writes] of await outcomes(`"$0" run -n 3 "$1" out ${form}`)) {
        expect(code).to.equal("0");
        // Each rank has 262,144 pieces. The count also has a write for each time that it fell asleep.
        expect(Number(writes)).to.be.within(1, 2000);
      }
    }
  });

  it("gives every rank the error of a missing folder", async () => {
    await failsEverywhere(37, /cannot open no\/out: No such file/, '"$0" run -n 3 "$1" no/out');
  });

  it("gives every rank the error of one rank's short write", async () => {
    const bash = `"$0" run -n 3 --devices tcp bash -c '((SMC_RANK != 2)) || ulimit -f 2500; exec "$0" out' "$1"`;
    await failsEverywhere(32, /cannot write out: File too large \(on rank 2\)/, bash);
  });

  describe("on a file system that root sets up", () => {
    needsRoot();

    it("gives every rank the error of a full disk", async () => {
      const bash =
        'mkdir small; mount -t tmpfs -o size=1500k none small; "$0" run -n 3 "$1" small/out non-blocking';
      await failsEverywhere(36, /No space left on device/, bash, "unshare", "--mount");
    });

    it("gives every rank the error of a missing permission", async () => {
      const bash = 'touch out; chmod 400 out; "$0" run -n 3 "$1" out';
      await failsEverywhere(
        20,
        /Permission denied/,
        bash,
        "setpriv",
        "--bounding-set=-dac_override",
      );
    });
  });

  describe("across hosts", () => {
    needsHosts();
    it("passes the checks of files.c, and leaves nothing behind", async () => {
      const [cwd, env] = [
        scratch(),
        { CHECKS: await compiled("mpi/files.c"), SMC_BIND: "none", SMC_SPIN_TIME: "0" },
      ];
      succeeded(
        await onHosts(2, '"$SMC" run --hosts n1:2,n2:2 --rsh "$RSH" "$CHECKS"', { cwd, env }),
      );
      expect(readdirSync(cwd)).to.deep.equal([]);
    });
  });

  describe("under Debian's parallel HDF5", () => {
    needsPackage("libhdf5-mpich-dev", "/usr/include/hdf5/mpich/hdf5.h");
    needsPackage("hdf5-tools", "h5dump");

    for (const ranks of [3, 4]) {
      it(`writes interleaved hyperslabs on ${ranks} ranks, which h5dump reads back`, async () => {
        const flags = [
          "-I/usr/include/hdf5/mpich",
          `-L/usr/lib/${machine()}-linux-gnu/hdf5/mpich`,
          "-lhdf5",
        ];
        const cwd = scratch();
        await job(["-n", ranks, await compiled("mpi/hyperslabs.c", flags)], { cwd });
        const { stdout } = succeeded(await execute("h5dump", ["-y", "table.h5"], { cwd }));
        const cells = stdout.split("DATA {")[1].match(/\d+/g).map(Number);
        expect(cells).to.deep.equal(Array.from({ length: 50 * 24 }, (_, index) => index));
      });
    }
  });
});
