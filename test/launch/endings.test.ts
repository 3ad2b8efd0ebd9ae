// How a job ends when a rank fails or the launcher is killed.
import { expect } from "chai";
import fc from "fast-check";
import { readFileSync } from "node:fs";
import { needsRoot } from "../support/needs.js";
import { compiled, cProgram, script } from "../support/programs.js";
import { execute, lines, scratch, SMC, smc, start, succeeded, until } from "../support/smc.js";

function alive(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

describe("a signal to the launcher", () => {
  // The wrapper ignores the polite signals, and has a child that has left its process group.
  const wrapper = `#!/bin/sh
trap '' INT TERM
setsid sleep 100 & echo $!; echo $$; echo $PPID
"$@"; sleep 100`;

  for (const [signal, status] of [
    ["SIGINT", 130],
    ["SIGTERM", 143],
    ["SIGKILL", null],
  ]) {
    it(`${signal} leaves no process after 2 s, even under a wrapper script`, async () => {
      const program = await cProgram(
        'printf("%d\\n", getpid()); if (rank == 0) sleep(100); MPI_Barrier(MPI_COMM_WORLD);',
      );
      const cwd = scratch({ wrapper });
      const { child, output, ended } = start(SMC, ["run", "-n", 3, "./wrapper", program], { cwd });
      await until(() => lines(output.stdout).length === 12);
      child.kill(signal);
      await until(() => !lines(output.stdout).some(alive), 2);
      expect((await ended).status).to.equal(status);
    });
  }

  describe("at a random moment", () => {
    needsRoot();
    it("leaves no file and no segment behind, if it is SIGKILL", async () => {
      const program = await compiled("traffic.c");
      const delays = fc.sample(fc.noBias(fc.integer({ min: 20, max: 600 })), {
        seed: 14,
        numRuns: 5,
      });
      // The job gets empty folders and segments of its own, so that anything in them is its doing.
      const bash = `mount -t tmpfs none /dev/shm; mount -t tmpfs none /run; cd "$TMPDIR"
        for delay in ${delays.map((it) => it / 1000).join(" ")}; do for device in smp tcp; do
          "$0" run -n 3 --devices $device "$1" 1 100000 & sleep $delay; kill -KILL $!; wait $! || true
        done; done 2>/dev/null
        find /dev/shm /run "$TMPDIR" -mindepth 1; tail -qn+2 /proc/sysvipc/{shm,sem,msg}`;
      const TMPDIR = scratch();
      const words = ["--mount", "--ipc", "bash", "-ec", bash, SMC, program];
      expect(
        succeeded(await execute("unshare", words, { env: { TMPDIR, HOME: TMPDIR } })).stdout,
      ).to.equal("");
    });
  });
});

describe("a C rank that fails", () => {
  const failures = {
    "exit(3)": [3, /rank 1 \(.*\) exited with status 3/],
    "raise(SIGSEGV)": [139, /rank 1 \(.*\) .*SIGSEGV/],
    "MPI_Abort(MPI_COMM_WORLD, 42)": [42, /rank 1 \(.*\) called MPI_Abort\(42\)/],
    "MPI_Abort(MPI_COMM_WORLD, 256)": [1, /rank 1 \(.*\) called MPI_Abort\(256\)/],
    "exit(0)": [1, /rank 1 \(.*\) exited without calling MPI_Finalize/],
  };
  for (const [statement, [expected, message]] of Object.entries(failures)) {
    it(`by ${statement} is named, and its last output is kept`, async () => {
      const program = await cProgram(`MPI_Barrier(MPI_COMM_WORLD);
        if (rank == 1) { printf("last words\\n"); ${statement}; }
        MPI_Barrier(MPI_COMM_WORLD);`);
      for (const device of ["smp", "tcp"]) {
        const { status, stdout, stderr } = await smc([
          "run",
          "-n",
          3,
          "--devices",
          device,
          program,
        ]);
        expect({ status, stdout }).to.deep.equal({ status: expected, stdout: "last words\n" });
        expect(stderr).to.match(message);
      }
    });
  }

  it("before MPI_Init does not leave the others waiting", async () => {
    const { status, stderr } = await smc(["run", await cProgram(""), ":", "true"]);
    expect(status).to.equal(1);
    expect(stderr).to.match(/rank 1 \(true .* ended without joining the job/);
  });
});

describe("a script rank that leaves while others wait", () => {
  const leaving = {
    throws: ['throw new Error("boom");', /app\.ts:2[^]*Error: boom[^]*rank 1 \(.*app\.ts/],
    rejects: ['await Promise.reject(new Error("boom"));', /Error: boom[^]*app\.ts:2[^]*rank 1 \(/],
    "returns early": ["", /rank 1 finished, but rank 0 still waits/],
    "awaits for ever": ["await new Promise(() => {});", /rank 1 \(.*app\.ts/],
  };
  for (const [name, [statement, message]] of Object.entries(leaving)) {
    it(`ends the job when it ${name}`, async () => {
      const app = script(
        `if (world.rank === 0) world.recv(new Int32Array(1), 1);\nelse { ${statement} }`,
      );
      const { status, stderr } = await smc(["run", "-n", 2, app]);
      expect(status).to.be.above(0);
      expect(stderr).to.match(message);
    });
  }
});
