import { expect } from "chai";
import { join } from "node:path";
import { needsHosts, onHosts } from "../support/hosts.js";
import { compiled, cProgram, script } from "../support/programs.js";
import { devicesOf, job, lines, scratch, smc, succeeded } from "../support/smc.js";

const created = `static int cell; MPI_Win win;
  MPI_Win_create(&cell, sizeof cell, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &win);`;

describe("windows in C and Fortran", () => {
  for (const [ranks, device] of [
    [1, "smp"],
    [2, "smp"],
    [3, "tcp"],
  ]) {
    it(`do every operation in every epoch, with ${ranks} on ${device}`, async () => {
      const program = await compiled("windows.c");
      const { stdout, report } = await job(["-n", ranks, "--devices", device, program, ranks]);
      expect(stdout).to.equal("5 kinds\n");
      if (ranks === 1) return;
      expect(devicesOf(report)).to.eql([device]);
    });
  }

  it("leave nothing for --check to find", async () => {
    const { stderr } = await job(["-n", 2, "--check", await compiled("windows.c"), 4]);
    expect(stderr).to.equal("");
  });

  it("work from Fortran", async () => {
    const { stdout } = await job(["-n", 3, await compiled("windows.f90")]);
    expect(lines(stdout)).to.eql(["10 20 30", "3 T"]);
  });

  it("need no message and no thread where all parts are mapped", async () => {
    const program = await cProgram(`
      char count[64];
      sprintf(count, "ls /proc/%d/task | wc -l", getpid());
      long *own, one = 1, before;
      MPI_Win mapped;
      MPI_Win_allocate(8, 8, MPI_INFO_NULL, MPI_COMM_WORLD, &own, &mapped);
      MPI_Win_lock_all(0, mapped);
      for (int i = 0; i < 1000; i++) {
        MPI_Fetch_and_op(&one, &before, MPI_LONG, 1 - rank, 0, MPI_SUM, mapped);
        MPI_Win_flush(1 - rank, mapped);
        CHECK(before == i);
      }
      MPI_Win_unlock_all(mapped);
      if (rank == 0) CHECK(system(count) == 0);
      ${created}
      if (rank == 0) CHECK(system(count) == 0);`);
    const { stdout, report } = await job(["-n", 2, program]);
    expect(lines(stdout)).to.eql(["1", "2"]);
    for (const link of report.links) expect(link.messages).to.be.below(20);
  });

  it("fail on every rank when one cannot have its memory", async () => {
    const program = await cProgram(`
      void* base; MPI_Win win; int class;
      MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
      MPI_Aint bytes = rank ? 1L << 58 : 8;
      MPI_Error_class(MPI_Win_allocate(bytes, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &base, &win), &class);
      CHECK(class == MPI_ERR_NO_MEM);
      MPI_Error_class(MPI_Win_allocate_shared(bytes, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &base, &win), &class);
      CHECK(class == MPI_ERR_NO_MEM);`);
    await job(["-n", 2, program]);
  });

  it("name the bytes of an access beyond a part", async () => {
    const program = await cProgram(`${created}
      MPI_Win_fence(0, win);
      if (rank == 0) MPI_Put(&cell, 1, MPI_INT, 1, 2, 1, MPI_INT, win);
      MPI_Win_fence(0, win);`);
    const { stderr } = await smc(["run", "-n", 2, program]);
    expect(stderr).to.match(/rank 0 .*MPI_Put: .*bytes 2 to 5, but rank 1's part .* has 4/);
  });

  it("have a deadlock of locks reported, at any thread level", async () => {
    const source = `#include <mpi.h>
    int main(int argc, char** argv) {
      int rank;
      MPI_Init_thread(&argc, &argv, *argv[1] - '0', &rank);
      MPI_Comm_rank(MPI_COMM_WORLD, &rank);
      ${created}
      MPI_Win_lock(MPI_LOCK_EXCLUSIVE, rank, 0, win);
      MPI_Barrier(MPI_COMM_WORLD);
      MPI_Win_lock(MPI_LOCK_EXCLUSIVE, 1 - rank, 0, win);
    }`;
    const program = await compiled(join(scratch({ "locks.c": source }), "locks.c"));
    for (const level of [0, 3]) {
      const { status, stderr } = await smc(["run", "-n", 2, program, level]);
      expect(status).to.equal(1);
      expect(stderr).to.include("deadlock").and.include("waits in MPI_Win_lock");
    }
  });

  it("serve the others from a rank that is finalizing, which is no deadlock", async () => {
    const program = await cProgram(`${created}
      cell = 40 + rank;
      MPI_Barrier(MPI_COMM_WORLD);
      if (rank == 1) {
        usleep(600000);
        MPI_Win_lock(MPI_LOCK_EXCLUSIVE, 0, 0, win);
        MPI_Get(&cell, 1, MPI_INT, 0, 0, 1, MPI_INT, win);
        MPI_Win_unlock(0, win);
        printf("%d\\n", cell);
      }`);
    expect((await job(["-n", 2, program])).stdout).to.equal("40\n");
  });
});

describe("windows across hosts", () => {
  needsHosts();

  it("mix mapped parts with distant ones", async () => {
    const run = `$SMC run --rsh $RSH --hosts n1:2,n2:2 ${await compiled("windows.c")} 5`;
    expect(succeeded(await onHosts(2, run)).stdout).to.equal("4 kinds\n");
  });

  it("share an array on each host, and refuse to share one between hosts", async () => {
    const program = script(`
      assert.throws(() => world.sharedWindow(Int32Array, 1), /another host: split .* by host/);
      const shared = world.splitByHost().sharedWindow(Int32Array, 1);
      shared.local[0] = world.rank;
      shared.fence();
      console.log(shared.array.join());`);
    const { stdout } = succeeded(
      await onHosts(2, `$SMC run --rsh $RSH --hosts n1:2,n2:2 ${program}`),
    );
    expect(lines(stdout).sort()).to.eql(["0,1", "0,1", "2,3", "2,3"]);
  });
});

describe("windows in TypeScript", () => {
  const run = (body, ...options) => job(["-n", 3, ...options, script(body)]);

  it("give all ranks of a host one typed array", async () => {
    await run(`
      const shared = world.sharedWindow(Int32Array, world.rank + 1);
      shared.local.fill(world.rank);
      shared.fence();
      assert.deepEqual([...shared.array], [0, 1, 1, 2, 2, 2]);
      assert.deepEqual([...shared.part(1)], [1, 1]);
      shared.fence();
      for (let i = 0; i < 100000; i++) Atomics.add(shared.array, 0, 1);
      shared.free();
      assert.equal(shared.array[0], 300000);
      assert.equal(world.sharedWindow(Float64Array, 0).array.length, 0);`);
  });

  it("put, get and update, mapped or not", async () => {
    await run(
      `const { rank, size } = world, right = (rank + 1) % size, left = (rank + size - 1) % size;
      for (const win of [world.window(new Float64Array(6)), world.allocateWindow(Float64Array, 6)]) {
        win.fence();
        win.put(smc.strided(Float64Array.of(rank, -1, rank + 10), { count: 2, stride: 2 }), right, 1);
        win.put(Float64Array.of(1), smc.NOBODY);
        win.accumulate(Float64Array.of(rank + 1), 0, 0, "sum");
        win.fence();
        assert.deepEqual([...win.local], [rank ? 0 : 6, left, left + 10, 0, 0, 0]);
        const [got, before] = [new Float64Array(2), new Float64Array(1)];
        win.post([left]); win.start([right]);
        win.get(got, right, 1);
        win.accumulate(Float64Array.of(5), right, 3, "replace", before.fill(9));
        win.complete(); win.wait();
        assert.deepEqual([...got, ...before, win.local[3]], [rank, rank + 10, 0, 5]);
        win.free();
      }
      for (const win of [world.window(new BigInt64Array(2)), world.allocateWindow(BigInt64Array, 2)]) {
        win.lockAll();
        const ticket = win.fetchAndOp(1n, 0, 0, "sum");
        const won = win.compareAndSwap(0n, 7n, 0, 1) === 0n;
        assert.equal(win.load(0, 1), 7n);
        win.unlockAll();
        assert.deepEqual(world.values.allgather(ticket).sort(), [0n, 1n, 2n]);
        assert.equal(world.values.allgather(won).filter(Boolean).length, 1);
      }`,
      "--devices",
      "tcp",
    );
  });

  it("are served while the script computes, even with a promise asleep", async () => {
    await run(`
      const win = world.window(new Int32Array(1));
      const spin = (until) => { while (Atomics.load(win.local, 0) < until); };
      const visit = () => { win.lock(0); win.fetchAndOp(1, 0, 0, "sum"); win.unlock(0); };
      const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
      if (world.rank === 0) {
        spin(2);
        const last = world.ibarrier();
        await pause(50);
        spin(4);
        await last;
      } else {
        visit();
        await pause(200);
        visit();
        await world.ibarrier();
      }`);
  });

  it("have a deadlock of promises reported", async () => {
    const body = "world.window(new Int32Array(1)); await world.irecv(new Int32Array(1));";
    expect((await smc(["run", "-n", 2, script(body)])).stderr).to.include("deadlock");
  });

  it("say what is wrong with a call", async () => {
    await run(`
      const win = world.window(new Float32Array(4)), one = new Float32Array(1);
      const refused = (call, text) => assert.throws(call, (error) => error instanceof smc.MpiError && text.test(error.message));
      refused(() => win.put(one, 0), /put: no epoch gives access to rank 0/);
      refused(() => win.unlock(1), /unlock: this rank has not locked rank 1's/);
      win.lockAll();
      refused(() => win.put(new Int32Array(1), 0), /an Int32Array, but the window holds a Float32Array/);
      refused(() => win.get(one, 1, 4), /reaches element 4, but rank 1's part has 4/);
      refused(() => win.get(one, 3), /the rank is 3/);
      refused(() => win.get(one, 1, -1), /the offset is -1/);
      refused(() => win.accumulate(one, 1, 0, "bor"), /must be one of sum, prod, min, max, replace/);
      refused(() => win.fetchAndOp(1n, 1, 0, "sum"), /1 is not a number/);
      refused(() => win.compareAndSwap(0, 1, 1, 0), /needs integers/);
      refused(() => win.free(), /still holds a lock/);
      win.unlockAll();
      win.free();
      refused(() => win.fence(), /has been freed/);
      refused(() => world.allocateWindow(Array, 1), /not a typed array's class/);
      refused(() => world.allocateWindow(Int8Array, 1.5), /the length is 1.5/);`);
  });
});
