// Hosts that trip other MPIs: containers, crowded cores, bare environments, foreign launchers.
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { needsPackage, needsRoot } from "../support/needs.js";
import { systemLibraries } from "../support/other-mpis.js";
import { compiled, cProgram, script } from "../support/programs.js";
import { execute, job, lines, protocolsOf, root, SMC, succeeded } from "../support/smc.js";

const [, firstCpu] = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"));
const traffic = async () => [await compiled("traffic.c"), 5, 12];

describe("in a container", () => {
  it("falls back quietly when process_vm_readv is denied, and says why under --verbose", async () => {
    const words = ["-n", 2, await compiled("no-cross-copies.c"), ...(await traffic())];
    const { stdout, stderr, report } = await job(words);
    expect(stdout + stderr).to.equal("traffic ok\n");
    expect(protocolsOf(report)).to.include("transporter").and.not.include("zerocopy");
    expect((await job(["--verbose", ...words])).stderr).to.match(
      /no zerocopy .*process_vm_readv: Operation not permitted/,
    );
  });

  describe("that root sets up", () => {
    needsRoot();
    const confined = async (setup, ...command) =>
      execute("unshare", ["--mount", "sh", "-ec", `${setup}; exec "$@"`, "sh", ...command]);

    it("runs with a /dev/shm of 1 MiB", async () => {
      const setup = "mount -t tmpfs -o size=1m none /dev/shm";
      const { stdout } = succeeded(
        await confined(setup, SMC, "run", "-n", 8, ...(await traffic())),
      );
      expect(stdout).to.equal("traffic ok\n");
    });

    it("runs as a user with no name, no home and almost no environment", async () => {
      // The user must be able to reach Node, SMC and the programs, wherever they lie.
      const setup = `mount -t tmpfs none /mnt; mkdir /mnt/smc /mnt/node
        mount --bind '${root}' /mnt/smc; mount --bind '${dirname(process.execPath)}' /mnt/node
        cp '${await compiled("traffic.c")}' '${script("world.barrier(); console.log(world.rank);")}' /mnt; cd /mnt
        echo "bind: none" >.smcrc`;
      const user = ["setpriv", "--reuid=54321", "--regid=54321", "--clear-groups", "env", "-i"];
      const run = [...user, "/mnt/node/node", "/mnt/smc/bin/smc", "run", "-n", 2];
      expect(succeeded(await confined(setup, ...run, "./traffic", 5)).stdout).to.equal(
        "traffic ok\n",
      );
      expect(lines(succeeded(await confined(setup, ...run, "app.ts")).stdout).sort()).to.deep.equal(
        ["0", "1"],
      );
    });
  });

  it("runs with an empty environment", async () => {
    const words = ["-i", process.execPath, SMC, "run", "-n", 2, ...(await traffic())];
    expect(succeeded(await execute("env", words, { cwd: "/" })).stdout).to.equal("traffic ok\n");
  });
});

describe("8 ranks on one core", () => {
  for (const device of ["smp", "tcp"]) {
    it(`use almost no CPU on ${device} while one of them sleeps for 5 s`, async () => {
      const program = await cProgram(
        `for (int i = 0; i < 200; i++) MPI_Barrier(MPI_COMM_WORLD);
         const clock_t before = clock();
         if (rank == 3) sleep(5);
         MPI_Barrier(MPI_COMM_WORLD);
         CHECK(clock() - before < CLOCKS_PER_SEC / 10);`,
        ["-include", "time.h"],
      );
      const words = ["-c", firstCpu, SMC, "run", "-n", 8, "--devices", device, program];
      expect(succeeded(await execute("taskset", words)).stderr).to.equal("");
    });
  }
});

describe("with the wrong MPI", () => {
  needsPackage("openmpi-bin", "mpirun.openmpi");
  needsPackage("libopenmpi-dev", `${systemLibraries}/openmpi/include/mpi.h`);
  needsPackage("mpich", "mpirun.mpich");
  const hello = join(root, "examples/hello.c");

  const launchers = {
    "mpirun.openmpi": "--allow-run-as-root --oversubscribe --mca oob_tcp_if_include lo".split(" "),
    // With a port in place of PMI_FD. Otherwise the ranks join through it: see pmi.test.ts.
    "mpirun.mpich": ["-launcher", "fork", "-hosts", "127.0.0.1", "-pmi-port"],
  };
  for (const [launcher, flags] of Object.entries(launchers)) {
    it(`a program of ours under ${launcher} gives the right command`, async () => {
      const { status, stdout, stderr } = await execute(launcher, [
        ...flags,
        "-np",
        2,
        await compiled(hello),
      ]);
      expect(status).to.not.equal(0);
      expect(stdout).to.not.include("Hello");
      expect(stderr).to.include("smc run -n 2");
    });
  }
});
