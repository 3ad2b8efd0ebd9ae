/** `run` and `pool`, from programs that plain Node starts. */
import { expect } from "chai";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { onCluster } from "../support/cluster.js";
import { needsHosts } from "../support/hosts.js";
import { script } from "../support/programs.js";
import { execute, job, lines, root, scratch, start, succeeded, until } from "../support/smc.js";
import { source } from "./support.js";

/** `body` has `smc`, `assert` and `open`, which starts a pool. */
function app(body) {
  const text = `import * as smc from "${root}dist/api.js"; import assert from "node:assert/strict";
    const open = (options) => smc.pool("${source("tasks.ts")}", { workers: 2, ...options });
    ${body}`;
  return join(scratch({ "app.mjs": text }), "app.mjs");
}

async function passes(body) {
  const result = succeeded(await execute(process.execPath, [app(body)], { cwd: scratch() }));
  expect(result.stderr).to.equal("");
  return result;
}

describe("run()", () => {
  it("gives a job's status and output, and takes the options of smc run", () => {
    const rank = script(
      `console.log(process.argv[2], process.env.ADDED); process.exitCode = world.rank * 3;`,
    );
    return passes(`
      const result = await smc.run("${rank}", { ranks: 2, args: ["-x"], env: { ADDED: "y" }, tagOutput: true, devices: ["tcp"] });
      assert.equal(result.status, 3);
      assert.match(result.stdout, /^\\[1\\] -x y$/m);
      assert.match(result.stderr, /rank 1 .* exited with status 3/);
      assert.equal((await smc.run("cat", { ranks: 1, input: "in" })).stdout, "in");
      assert.match((await smc.run("cat", { noSuch: 1 })).stderr, /unknown option '--no-such/);
      await assert.rejects(smc.run("sleep", { args: ["100"], signal: AbortSignal.timeout(300) }), { name: "TimeoutError" });`);
  });
});

describe("pool()", () => {
  it("calls, maps and streams", () =>
    passes(`
      const workers = await open();
      assert.equal(await workers.call("add", 1, 2), 3);
      const numbers = Array.from({ length: 20000 }, (_, x) => x);
      const seen = [];
      const squares = await workers.map("square", numbers, { onProgress: (it) => seen.push(it) });
      assert.deepEqual(squares, numbers.map((x) => x * x));
      assert.deepEqual(seen.at(-1), { done: 20000, total: 20000 });
      assert.deepEqual(await Promise.all(numbers.map((x) => workers.call("square", x))), squares);
      assert.deepEqual(await workers.map("square", (async function* () { yield 2; yield 3; })()), [4, 9]);
      assert.deepEqual(await workers.map("square", []), []);
      assert.equal(new Set(await workers.map("pid", numbers)).size, 2);

      let read = 0, taken = 0;
      for await (const square of workers.stream("square", (function* () { for (;;) yield read++; })())) {
        assert.equal(square, taken * taken++);
        assert(read - taken < 10000);
        if (taken === 5) await new Promise((resolve) => setTimeout(resolve, 100));
        if (taken === 50000) break;
      }
      const last = workers.call("hostAfter", 50);
      await workers.close();
      await last;
      await assert.rejects(workers.call("add", 1, 2), /the pool has been closed/);`));

  it("carries typed arrays wherever they lie in a value", () =>
    passes(`
      const workers = await open();
      const large = Float64Array.from({ length: 300000 }, (_, x) => x);
      const value = {
        large, again: [large], part: new Int16Array(large.buffer, 16, 9000), small: Uint8Array.of(1),
        others: new Map([["set", new Set([Buffer.alloc(9000, 1)])], ["raw", large.buffer]]), when: new Date(5),
      };
      value.self = value;
      const back = await workers.call("echo", value);
      assert.deepEqual(back, value);
      assert(back.self === back && back.again[0] === back.large);
      await workers.close();`));

  it("sends large arrays straight between the processes, in a rank too", async () => {
    const { report } = await job([
      "-n",
      1,
      script(`
      await using workers = await smc.pool("${source("tasks.ts")}", { workers: 1 });
      await workers.call("echo", new Float64Array(1 << 20));`),
    ]);
    for (const link of report.links) expect(link.bytes).to.be.within(8 << 20, (8 << 20) + 1000);
    expect(report.links.map(({ device }) => device)).to.eql(["smp", "smp"]);
  });

  it("passes errors on, with the worker's stack", () =>
    passes(`
      const workers = await open();
      const error = await workers.map("fail", [1, 2, -3, 4]).catch((it) => it);
      assert(error instanceof RangeError);
      assert.deepEqual([error.message, error.code, error.cause], ["-3 is negative", 7, "a test"]);
      assert.match(error.stack, /at fail \\(.*tasks.ts:\\d+[^]*in the worker with rank \\d on/);
      await assert.rejects(workers.call("sqare"), /exports no function "sqare". It has: add, /);
      await workers.map("unsendable", Array(1000).fill(1));
      const outcomes = await Promise.allSettled([1, 3, () => {}, 4].map((it) => workers.call("unsendable", it)));
      assert.deepEqual(outcomes.map((it) => it.value ?? it.reason.message), [
        1, "the result cannot be sent: it holds a function",
        "the arguments of unsendable cannot be sent: it holds a function", 4]);
      await assert.rejects(workers.map("square", 5), TypeError);
      await assert.rejects(smc.pool("./none.ts"), /Cannot find module .*none.ts/);
      await assert.rejects(open({ workers: 0 }), /workers is 0/);
      await assert.rejects(open({ devices: "tcp" }), /devices is a setting of the whole job/);
      await workers.close();`));

  it("runs a dead worker's tasks again, up to the limit", () =>
    passes(`
      const workers = await open();
      const tasks = Array.from({ length: 200 }, (_, x) => ({ file: "f" + x, deaths: x === 150 ? 2 : 0 }));
      assert.equal((await workers.map("flaky", tasks))[150], 3);
      await assert.rejects(workers.call("flaky", { file: "always", deaths: 9 }), smc.WorkerDiedError);
      assert.equal(workers.size, 2);
      await workers.close();

      const once = await open({ workers: 1, retries: 0 });
      process.kill(await once.call("pid"), "SIGKILL");
      await new Promise((resolve) => setTimeout(resolve, 500));
      assert.equal(await once.call("add", 1, 1), 2);
      await assert.rejects(once.call("quit"), /died while it had quit/);
      await once.close();`));

  it("cancels and times out tasks, even one that never yields", () =>
    passes(`
      const workers = await open({ workers: 1, devices: "tcp" });
      await assert.rejects(workers.with({ timeout: 50 }).call("spin"), { name: "TimeoutError", message: /spin took more than 50 ms/ });
      await workers.call("pid");
      const controller = new AbortController();
      const cancelled = workers.map("spin", Array(20), { signal: controller.signal });
      const other = workers.call("add", 2, 2);
      setTimeout(() => controller.abort(), 50);
      await assert.rejects(cancelled, { name: "AbortError" });
      assert.equal(await other, 4);
      const cut = assert.rejects(workers.call("spin"), /the pool has been closed/);
      await workers.close({ force: true });
      await cut;`));

  const pids = `const workers = await open(); console.log(...new Set(await workers.map("pid", Array(99))));`;
  const isGone = (pid) => !existsSync(`/proc/${pid}`);

  it("lets a program end that has not closed it", async () => {
    expect((await passes(pids)).stdout.trim().split(" ").filter(isGone)).to.have.length(2);
  });

  it("sleeps while it is idle, and leaves no worker when its parent is killed", async () => {
    const body = `${pids} process.on("SIGUSR2", () => void (workers.call("spin"), setTimeout(console.log, 50))); setInterval(() => {}, 1e6);`;
    const { child, output, ended } = start(process.execPath, [app(body)]);
    await until(() => output.stdout.endsWith("\n"));
    const workers = output.stdout.trim().split(" ");
    const ticks = () =>
      [child.pid, ...workers]
        .map((pid) => readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13, 15))
        .join();
    await until(async () => {
      const before = ticks();
      await new Promise((resolve) => setTimeout(resolve, 300));
      return ticks() === before;
    });
    child.kill("SIGUSR2");
    await until(() => output.stdout.endsWith("\n\n"));
    child.kill("SIGKILL");
    await ended;
    expect(workers.filter(isGone)).to.have.length(2);
  });

  describe("across hosts", () => {
    needsHosts();

    it("moves the work of a host that is lost to another", async () => {
      const program = app(`
        const { execSync } = await import("node:child_process");
        const workers = await open({ workers: undefined, hosts: "n1,n2", rsh: process.env.RSH });
        const hosts = async () => [...new Set(await workers.map("hostAfter", Array(6).fill(30)))].sort();
        console.log(...await hosts());
        const running = hosts();
        execSync("pids=$(ip netns pids n2); ip netns delete n2; kill -KILL $pids");
        console.log(...await running, workers.size);
        await workers.close();`);
      const { stdout, stderr } = await onCluster(2, `${process.execPath} ${program}`);
      expect(lines(stdout)).to.eql(["n1 n2", "n1 2"]);
      expect(stderr).to.include("lost the host n2");
    });

    it("renders the example's picture alike on several hosts and on one", async () => {
      const render = `${process.execPath} ${root}examples/mandelbrot/render.mjs`;
      await onCluster(
        2,
        `SMC_RSH=$RSH ${render} two.pgm n1,n2; ${render} one.pgm; cmp one.pgm two.pgm`,
      );
    });
  });
});
