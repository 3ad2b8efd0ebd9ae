import { expect } from "chai";
import { script } from "../support/programs.js";
import { execute, job, lines, root, succeeded } from "../support/smc.js";

describe("spawning, ports and failures in TypeScript", () => {
  const spawning = `
    const link = world.parent ?? world.spawn(import.meta.url, { ranks: 2, args: ["given"], env: { ADDED: "too" } });
    if (world.parent) link.values.send([world.rank, world.size, process.argv[2], process.env.ADDED], 0);
    else if (world.rank === 0)
      for (const from of [0, 1]) assert.deepEqual(await link.values.irecv(from), [from, 2, "given", "too"]);
    assert.throws(() => link.send(new Uint8Array(), 2), /the ranks are 0 to/);
    link.barrier();
    const all = link.merge();
    assert.deepEqual(all.values.allgather(all.rank), all.members);
    assert.equal(all.splitByHost().size, all.size);
    all.free();
    link.disconnect();
    if (world.parent) console.log("child");
    else assert.throws(() => world.spawn("nowhere"), { name: "MpiError", message: /cannot run nowhere/ });`;

  it("spawns a script", async () => {
    expect((await job(["-n", 2, script(spawning)])).stdout).to.equal("child\nchild\n");
  });

  it("spawns with no launcher", async () => {
    const words = ["--import", `${root}dist/preload.js`, script(spawning)];
    expect(succeeded(await execute(process.execPath, words)).stdout).to.equal("child\nchild\n");
  });

  it("connects through a published port", () =>
    job([
      "-n",
      3,
      script(`
      const side = world.split(Number(world.rank > 0));
      using port = world.rank === 0 ? world.openPort("127.0.0.1") : undefined;
      port?.publish("of TypeScript");
      if (port) assert.throws(() => side.accept(port, { timeout: 0.05 }), /nobody connected/);
      world.barrier();
      const link = port ? side.accept(port) : side.connect(world.lookUp("of TypeScript"));
      assert.equal(link.remoteSize, port ? 2 : 1);
      assert.deepEqual(link.merge().members, [0, 1, 2]);`),
    ]));

  it("names the dead ranks, and shrinks", async () => {
    const { stdout } = await job([
      "-n",
      4,
      "--survive",
      script(`
      const named = (error) => error instanceof smc.RankFailedError && String(error.ranks) === "1";
      const fromAny = world.values.irecv();
      world.barrier();
      if (world.rank === 1) process.kill(process.pid, "SIGKILL");
      await assert.rejects(fromAny, named);
      await assert.rejects(world.ibarrier(), named);
      assert.throws(() => world.send(new Uint8Array(1), 1), named);
      assert.throws(() => world.dup(), named);
      assert.throws(() => world.agree(), named);
      assert.deepEqual([world.failed(), world.acknowledge()], [[1], [1]]);
      const unanswered = world.irecv(new Uint8Array(1));
      assert.deepEqual([world.agree(world.rank !== 2), world.agree(12 + world.rank)], [false, 12]);
      if (world.rank === 0) world.revoke();
      await assert.rejects(unanswered, smc.RevokedError);
      assert(world.revoked);
      assert.throws(() => world.send(new Uint8Array(1), 0), smc.RevokedError);
      const rest = world.shrink();
      console.log(String(rest.values.allgather(world.rank)));`),
    ]);
    expect(lines(stdout)).to.eql(["0,2,3", "0,2,3", "0,2,3"]);
  });

  it("aborts a pending receive, and loses no message by it", () =>
    job([
      "-n",
      2,
      script(`
      const other = 1 - world.rank;
      const signal = AbortSignal.timeout(30);
      const waits = [world.irecv(new Uint8Array(1), other, 0, { signal }), world.values.irecv(other, 0, { signal })];
      await Promise.all(waits.map((it) => assert.rejects(it, { name: "TimeoutError" })));
      await assert.rejects(world.values.irecv(other, 0, { signal }), { name: "TimeoutError" });
      world.barrier();
      world.values.send("late", other);
      world.probe(other);
      const controller = new AbortController();
      const matched = world.values.irecv(other, 0, { signal: controller.signal });
      controller.abort();
      assert.equal(await matched, "late");`),
    ]));
});
