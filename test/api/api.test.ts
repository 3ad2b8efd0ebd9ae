import { expect } from "chai";
import { join } from "node:path";
import { program, script } from "../support/programs.js";
import { execute, job, lines, smc, succeeded } from "../support/smc.js";

describe("the TypeScript API", () => {
  for (const [ranks, device] of [
    [1, "smp"],
    [4, "smp"],
    [3, "tcp"],
  ]) {
    for (const name of ["messages", "collectives"]) {
      it(`passes the checks of ${name}.ts with ${ranks} on ${device}`, async () => {
        const { stdout } = await job([
          "-n",
          ranks,
          "--devices",
          device,
          program(join("api", `${name}.ts`)),
        ]);
        expect(stdout).to.equal("ok\n");
      });
    }
  }

  it("delivers a 10 MB value into an asynchronous receive", async () => {
    await job([
      "-n",
      2,
      script(`const text = "0123456789".repeat(1e6);
      if (world.rank === 0) world.values.send({ text }, 1);
      else assert.ok((await world.values.irecv(0)).text === text);`),
    ]);
  });

  it("names both sizes, the source, the tag and the user's line when there is too little room", async () => {
    const app = script(`if (world.rank === 0) world.send(new Int32Array(100), 1, 5);
      else await world.irecv(new Int32Array(10));`);
    const { status, stderr } = await smc(["run", "-n", 2, app]);
    expect(status).to.equal(1);
    expect(stderr).to.match(
      /rank 1: irecv: the message from rank 0 with tag 5 has 100 elements.*room for 10/,
    );
    expect(lines(stderr)[1]).to.include("app.ts:2");
  });

  for (const device of ["smp", "tcp"]) {
    it(`completes thousands of pending promises in MPI's order on ${device}`, async () => {
      await job([
        "-n",
        2,
        "--devices",
        device,
        script(`const other = 1 - world.rank;
        const length = (i) => (i % 500 === 0 ? 50_000 : 1 + (i % 300));
        const rooms = Array.from({ length: 5000 }, (_, i) => new Int32Array(length(i)));
        await Promise.all([
          ...rooms.map((_, i) => world.isend(new Int32Array(length(i)).fill(i), other)),
          ...rooms.map((room) => world.irecv(room)),
        ]);
        rooms.forEach((room, i) => assert.ok(room.every((value) => value === i)));`),
      ]);
    });
  }

  it("keeps timers going and burns no core while a promise is pending", async () => {
    await job([
      "-n",
      2,
      script(`if (world.rank === 0) setTimeout(() => world.send(new Int8Array(1), 1), 1500);
      else {
        let ticks = 0;
        const [timer, before] = [setInterval(() => ticks++, 50), process.cpuUsage()];
        await world.irecv(new Int8Array(1));
        clearInterval(timer);
        const { user, system } = process.cpuUsage(before);
        assert.ok(ticks > 3 && user + system < 400_000, \`\${ticks} ticks, \${user + system} us\`);
      }`),
    ]);
  });

  it("keeps a pending buffer from the collector", async () => {
    const app = script(`if (world.rank === 0) {
        const sent = world.isend(new Float64Array(1e6).fill(7), 1);
        for (let i = 0; i < 5; i++) gc(), new Float64Array(1e6).fill(1);
        world.barrier();
        await sent;
      } else {
        const room = new Float64Array(1e6);
        world.barrier();
        world.recv(room);
        assert.ok(room.every((value) => value === 7));
      }`);
    await job([
      "-n",
      2,
      "sh",
      "-c",
      `exec node --expose-gc --import "$0" "$1"`,
      program("../../../dist/preload.js"),
      app,
    ]);
  });

  it("makes a job of one rank under plain node", async () => {
    const source = `import { init } from "smc"; console.log(init().values.allgather("alone").join());`;
    const { stdout } = await execute("node", ["--input-type=module", "-e", source], {
      cwd: program(""),
    }).then(succeeded);
    expect(stdout).to.equal("alone\n");
  });
});
