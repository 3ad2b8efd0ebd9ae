import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { compiled, script } from "../support/programs.js";
import { execute, lines, root, scratch, smc, SMC, start, succeeded } from "../support/smc.js";
import { profiled, RING } from "./support.js";

const TIME = String.raw`\d+\.\d(?:ns|us|ms|s)`;

async function printed(words, env = {}, cwd) {
  return lines(succeeded(await smc(["run", ...words], { env, cwd })).stderr);
}

/** The counts of a rank's last timing report, by call. */
function totals(output, rank) {
  const row = new RegExp(String.raw`^${rank}: (\S+) +\d+ +${TIME}.* (\d+) +${TIME} +${TIME}$`);
  const rows = output.map((line) => row.exec(line)).filter(Boolean);
  return Object.fromEntries(rows.map(([, name, count]) => [name, Number(count)]));
}

describe("the picture filter in C", () => {
  let filter, cwd;
  before(async () => {
    filter = [await compiled(join(root, "examples/filter.c"), ["-lm"]), "in.pgm", "out.pgm"];
    const pixels = Buffer.from(Array.from({ length: 64 }, (_, index) => 100 + index));
    cwd = scratch({ "in.pgm": Buffer.concat([Buffer.from("P5\n8 8\n255\n"), pixels]) });
  });

  it("gives a trace in the Guide's format", async () => {
    const output = await printed(["-n", 2, ...filter], { SCAMPI_TRACE: "-p all" }, cwd);
    expect(output).to.include.members([
      "   0:  MPI_Comm_size Size: 2",
      "   1:  MPI_Comm_rank Rank: 1",
      "   0:  MPI_Bcast root: 0 Id: 0",
      "   0:  MPI_Reduce Sum root: 0 Id: 2",
    ]);
  });

  it("adds times and sizes with -f arg;timing", async () => {
    const output = await printed(
      ["-n", 2, ...filter],
      { SCAMPI_TRACE: "-f arg;timing -t reduce -p 0" },
      cwd,
    );
    expect(output).to.have.length(1);
    expect(output[0]).to.match(
      /^ {3}0: {2}\+\d+\.\d{6} s [ \d.]{7}[ \w]s MPI_Reduce Sum root: 0 sz: 1 x (\d) = \1 Id: 2$/,
    );
  });

  it("gives timing in the Guide's format", async () => {
    const output = await printed(["-n", 2, ...filter], { SCAMPI_TIMING: "-p 0" }, cwd);
    const report = output.slice(0, output.indexOf(`0: ${"=".repeat(69)}`));
    expect(report[0]).to.match(/^0: \d\d\.\d\d\.\d\d {8}-{13}Delta-{10} {2}-{9}Total-{10}$/);
    expect(report[1]).to.match(
      /^0: Init\+\d\.\d{6} s {3}#calls {5}time {3}tim\/cal {4}#calls {4}time {2}tim\/cal$/,
    );
    expect(report.map((line) => line.length)).to.deep.equal(report.map(() => 73));
    const { Sum, Overhead, ...calls } = totals(report, 0);
    expect(calls).to.include({ MPI_Init: 1, MPI_Reduce: 1, MPI_Finalize: 1 });
    expect([Sum, Overhead]).to.deep.equal(
      Array(2).fill(Object.values(calls).reduce((a, b) => a + b)),
    );
  });
});

describe("trace", () => {
  it("says what each receive really got, and leaves out what -x names", async () => {
    const options = ["--trace-options", "-p 1 -f arguments -x 'mpi_wait;comm_.*;INIT;Finalize'"];
    const output = await printed(["-n", 3, ...options, await profiled(), "ring"]);
    expect(output).to.have.length(2 * RING.messages);
    expect(output.slice(4, 6)).to.deep.equal([
      "   1:  MPI_Isend dest: 2 tag: 10 sz: 10 x 4 = 40",
      "   1:  MPI_Recv src: 0 tag: 10 sz: 10 x 4 = 40",
    ]);
  });

  it("reads the same for TypeScript, and is turned on by .smcrc", async () => {
    const cwd = scratch({ ".smcrc": "plugins:\n  trace: { fields: [arguments], ranks: 0 }\n" });
    const app = script(`
      world.reduce(new Float32Array(3), new Float32Array(3), "max", 1);
      world.rank === 0 ? world.send(new Int16Array(5), 1, 6) : world.recv(new Int16Array(5));`);
    expect(await printed(["-n", 2, app], {}, cwd)).to.deep.equal([
      "   0:  MPI_Init",
      "   0:  MPI_Reduce Max root: 1 sz: 3 x 4 = 12 Id: 0",
      "   0:  MPI_Send dest: 1 tag: 6 sz: 5 x 2 = 10",
      "   0:  MPI_Finalize",
    ]);
  });

  it("works with no launcher", async () => {
    const { stderr } = succeeded(
      await execute(await profiled(), ["many", 1], {
        env: { SCAMPI_TRACE: "-t comm_size;finalize" },
      }),
    );
    expect(lines(stderr)).to.deep.equal(["   0:  MPI_Comm_size Size: 1", "   0:  MPI_Finalize"]);
  });

  it("makes the rank wait for a slow reader, and drops nothing", async () => {
    const calls = 300_000;
    const { child, output, ended } = start(SMC, [
      "run",
      "-n",
      1,
      "--trace",
      await profiled(),
      "many",
      calls,
    ]);
    child.stderr.pause();
    await setTimeout(700);
    expect(output.stdout, "the program has not reached its end").to.equal("");
    child.stderr.resume();
    const { stderr } = succeeded(await ended);
    expect(lines(stderr).filter((line) => line.includes("MPI_Comm_rank"))).to.have.length(
      calls + 1,
    );
  });
});

describe("timing", () => {
  it("counts calls, messages and mechanisms exactly", async () => {
    const output = await printed(["-n", 3, "--timing", await profiled(), "ring"]);
    const figures = `!20!${Math.round(RING.bytes / 20)}!2!10!5!3!`;
    for (const [rank, next, previous] of [
      [0, 1, 2],
      [2, 0, 1],
    ]) {
      expect(totals(output, rank)).to.include({
        MPI_Isend: 20,
        MPI_Recv: 20,
        MPI_Wait: 20,
        Sum: 64,
      });
      expect(output.filter((line) => line.startsWith(`${rank}: MPI_COMM`))).to.deep.equal([
        `${rank}: MPI_COMM_WORLD ${rank} send to ${next}(${next}):${figures}`,
        `${rank}: MPI_COMM_WORLD ${rank} recv from ${previous}(${previous}):${figures}`,
      ]);
    }
  });

  it("gives a peer's rank in its communicator and in the world", async () => {
    expect(await printed(["-n", 4, "--timing", await profiled(), "reversed"])).to.include.members([
      "3: back_to_front 0 send to 1(2):!1!24!0!1!0!0!",
      "2: back_to_front 1 recv from 0(3):!1!24!0!1!0!0!",
    ]);
  });

  it("reports after so many calls, and after chosen ones", async () => {
    const deltas = async (options) =>
      (await printed(["-n", 1, await profiled(), "many", 20], { SCAMPI_TIMING: options }))
        .filter((line) => line.startsWith("0: Sum"))
        .map((line) => Number(line.split(/ +/)[2]));
    expect(await deltas("-c 10")).to.deep.equal([10, 10, 4]);
    expect(await deltas("-f comm_size")).to.deep.equal([3, 21]);
  });

  it("reports by the clock, and puts a barrier before each collective with -m sync", async () => {
    const output = await printed(["-n", 3, await profiled(), "slow", 0], {
      SCAMPI_TIMING: "-s 0.05 -m sync -p 1",
    });
    expect(output.filter((line) => line.includes("Delta")).length).to.be.above(1);
    expect(output.every((line) => line.startsWith("1: "))).to.equal(true);
    expect(totals(output, 1)).to.include({ MPI_Allreduce: 8, "MPI_Allreduce:sync": 8 });
  });
});

describe("all the profilers at once", () => {
  it("follow intercommunicators and windows, and keep the library's own collectives out of the trace", async () => {
    const options = [
      "--check",
      "--profile",
      "p",
      "--timing-options",
      "-m sync -p none",
      "--trace-options",
      "-p 1 -f arg -t comm_split;bcast",
    ];
    expect(
      await printed(["-n", 3, ...options, await profiled(), "constructions"], {}, scratch()),
    ).to.deep.equal([
      "   1:  MPI_Comm_split Id: 0",
      "   1:  MPI_Bcast:sync Id: 0 comm: Comm3",
      "   1:  MPI_Bcast root: 0 sz: 1 x 4 = 4 Id: 0 comm: Comm3",
    ]);
  });
});

describe("cpu-usage", () => {
  it("prints a block of submonitors and one of processes", async () => {
    const output = await printed(["-n", 2, await profiled(), "ping-pong", 20000], {
      SCAMPI_CPU_USAGE: "1",
    });
    expect(output.map((line) => /^[A-Za-z]+(-\d)?/.exec(line)[0])).to.deep.equal([
      ...["Submonitor", "Submonitor-0", "Total", "Average"],
      ...["Process", "Process-0", "Process-1", "Total", "Average"],
    ]);
    const [first, second, total, average] = output
      .slice(5)
      .map((line) => line.split(/ +/).slice(1).map(Number));
    expect(first[3])
      .to.be.above(0)
      .and.closeTo(first[1] + first[2], 0.002);
    expect(total[3]).to.be.closeTo(first[3] + second[3], 0.002);
    expect(average[0]).to.be.closeTo(total[0] / 2, 0.002);
  });
});

describe("a mistake in a profiler's options", () => {
  for (const [variable, value, complaint] of [
    ["SCAMPI_TRACE", "-z", 'SCAMPI_TRACE: "-z" is no option of trace'],
    ["SCAMPI_TRACE", "-f arg;timming", 'Did you mean "timing"?'],
    ["SCAMPI_TRACE", "-t MPI_Sned", 'matches no MPI call. Did you mean "MPI_Send"?'],
    ["SCAMPI_TRACE", "-x (", '"(" is no regular expression'],
    ["SCAMPI_TIMING", "-p 2", "the job's last rank is 1"],
    ["SCAMPI_TIMING", "-s soon", "-s soon: it must be a number above 0"],
    ["SCAMPI_TIMING", "-c", "-c must be followed by COUNT"],
    ["SCAMPI_CPU_USAGE", "maybe", "it must be 1 or 0"],
    ["SCAMPI_PROFILE", "/no/such/folder/p", "cannot write /no/such/folder/p"],
  ]) {
    it(`is an error before any rank starts: ${variable}="${value}"`, async () => {
      const result = await smc(["run", "-n", 2, "echo", "started"], { env: { [variable]: value } });
      expect(result).to.include({ status: 2, stdout: "" });
      expect(result.stderr).to.include(complaint);
    });
  }
});

describe("a profiler of a user's own", () => {
  it("runs as docs/guides/profiling.md shows it", async () => {
    const page = readFileSync(join(root, "docs/guides/profiling.md"), "utf8");
    const [, source] = /```ts\n(import \{ definePlugin.*?)```/s.exec(page);
    const cwd = scratch({ "largest.ts": source, ".smcrc": "plugins: { ./largest.ts: true }" });
    expect(await printed(["-n", 2, await profiled(), "ring"], {}, cwd)).to.deep.equal([
      "the largest message had 1048576 bytes",
    ]);
  });

  it("is named when it throws, and the job ends", async () => {
    const plugin = `export default { name: "frail", apiVersion: 1, apply: (hooks) =>
      hooks.profiler.tap("frail", (all) => all.add({ watchRank: () => ({ call() { throw new Error("oops"); } }) })) };`;
    const cwd = scratch({ "frail.mjs": plugin, ".smcrc": "plugins: { ./frail.mjs: true }" });
    const { status, stderr } = await smc(["run", "-n", 2, await profiled(), "forever"], { cwd });
    expect(status).to.equal(1);
    expect(stderr).to.match(/plugin frail, in the profiler hook: oops/);
  });
});
