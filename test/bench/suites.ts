/**
 * The comparisons. A suite's `measure` runs one job with the named library, and gives a time for each
 * case: in microseconds, unless the suite has a `unit`. `takes` says which peers take part, and
 * `slack` is added to the fastest one's time.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { withDet } from "../devices/det/support.js";
import { lines, scratch, succeeded } from "../support/smc.js";
import { libraries, programFor, run, source } from "./peers.js";

/** From lines of "CASE TIME". */
const timesIn = (text) =>
  Object.fromEntries(
    lines(text)
      .map((line) => line.split(" "))
      .map(([name, time]) => [name, Number(time)]),
  );

const launcherOf = (name, ranks, device) =>
  libraries[name].overOfi?.[device] ?? libraries[name].launcher(ranks, device);

const program =
  (file, ranks, device, ...args) =>
  async (name) => {
    const command = [...launcherOf(name, ranks, device), await programFor(name, file)];
    return timesIn(await run([...command, ...args], { placements: true }));
  };

async function milliseconds(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

const SMALL = ["latency-8", "latency-1k", "barrier", "allreduce-8"];
const LARGE = ["latency-1m", "touched-4m", "stream-256k"];

/** det crosses a bridge between two test hosts, and the peers keep the shorter way, loopback. */
async function det(name) {
  if (name !== "SMC") return program("messages.c", 2, "tcp", ...SMALL)(name);
  const job = `run --hosts n1,n2 ${await programFor(name, "messages.c")} ${SMALL.join(" ")}`;
  return timesIn(succeeded(await withDet(job, { env: { HOSTS_PIN: "1" } })).stdout);
}

async function typescript(name) {
  const script =
    name === "SMC" ? [source("pingpong.ts")] : [libraries[name].python, source("pingpong.py")];
  return timesIn(await run([...libraries[name].launcher(2, "smp"), ...script]));
}

async function launch(name) {
  const hello = await programFor(name, "hello.c");
  const times = { "no launcher": await milliseconds(() => run([hello])) };
  for (const ranks of [2, 32]) {
    const command = [...libraries[name].launcher(ranks, "smp"), hello];
    times[`${ranks} ranks`] = await milliseconds(() => run(command));
  }
  return times;
}

/** Its file has a line of bytes, megabits a second and rounded seconds for each size. */
async function netpipe(name, devices) {
  const { netpipe } = libraries[name];
  const times = {};
  for (const device of devices) {
    for (const [size, bytes] of Object.entries({
      8: 8,
      "4k": 4096,
      "128k": 2 ** 17,
      "4m": 2 ** 22,
    })) {
      const cwd = scratch();
      await run(
        [...launcherOf(name, 2, device), netpipe, "-l", bytes, "-u", bytes, "-p", 0, "-o", "out"],
        {
          cwd,
        },
      );
      const [, rate] = readFileSync(join(cwd, "out"), "utf8").trim().split(/\s+/);
      times[`${device}-${size}`] = ((8 * bytes) / (rate * 2 ** 20)) * 1e6;
    }
  }
  return times;
}

/** Start to exit. `problem` replaces lines of Debian's LU.dat, from the fifth on. */
const xdlu =
  (title, ranks, problem = []) =>
  async (name) => {
    const { launcher, scalapack } = libraries[name];
    const input = lines(readFileSync(join(scalapack, "LU.dat"), "utf8"));
    input.splice(4, problem.length, ...problem);
    const cwd = scratch({ "LU.dat": `${input.join("\n")}\n` });
    const time = await milliseconds(async () => {
      const output = await run([...launcher(ranks), join(scalapack, "xdlu")], { cwd });
      if (!/[1-9]\d* tests completed and passed.*\n +0 tests completed and failed/.test(output))
        throw new Error(output);
    });
    return { [title]: time };
  };
/**
 * Six sizes, four block sizes, one right-hand side, and grids of 1 by 2 and 2 by 1. There is no iterative
 * refinement, in which the program fails under MPICH.
 */
const LARGER = [
  6,
  "150 200 250 300 350 400",
  "150 200 250 300 350 400",
  4,
  "1 2 4 16",
  1,
  1,
  1,
  1,
  2,
  "1 2",
  "2 1",
  "1.0",
  "F",
];

/** SMC maps an allocated window within a host whatever the device, so that is no comparison. */
async function createdOverTcp(name) {
  const times = await program("one-sided.c", 2, "tcp")(name);
  return Object.fromEntries(Object.entries(times).filter(([it]) => it.startsWith("created")));
}

/** Each rank's two threads share its core, where Open MPI makes no headway unless it is told to yield. */
async function threads(name) {
  const command = [...libraries[name].launcher(2, "smp"), await programFor(name, "threads.c")];
  return timesIn(await run(["env", "OMPI_MCA_mpi_yield_when_idle=1", ...command]));
}

const overTcp = (peer) => !peer.sharedMemoryOnly;
const yields = (peer) => !peer.spins;
const debians = (peer) => peer.scalapack;

function overOfi(device) {
  const takes = (peer) => peer.overOfi?.[device];
  return {
    [`patterns-${device}`]: { measure: program("patterns.c", 2, device), takes },
    [`netpipe-${device}`]: { measure: (name) => netpipe(name, [device]), takes },
  };
}

export const suites = {
  smp: { measure: program("messages.c", 2, "smp") },
  "patterns-smp": { measure: program("patterns.c", 2, "smp") },
  allocated: { measure: program("messages.c", 2, "smp", "allocated", ...LARGE) },
  tcp: { measure: program("messages.c", 2, "tcp"), takes: overTcp },
  "patterns-tcp": { measure: program("patterns.c", 2, "tcp"), takes: overTcp },
  det: { measure: det, takes: overTcp, needsRoot: true },
  oversubscribed: { measure: program("patterns.c", 8, "smp"), takes: yields },
  // A wait that is short beside the 100 ms for which the peer computes is as good as none.
  "progress-smp": { measure: program("progress.c", 2, "smp"), slack: 1000 },
  "progress-tcp": { measure: program("progress.c", 2, "tcp"), takes: overTcp, slack: 1000 },
  "idle-receive": { measure: program("idle-receive.c", 2, "smp"), takes: debians },
  threads: { measure: threads },
  typescript: { measure: typescript, takes: (peer) => peer.python },
  launch: { measure: launch, unit: "ms" },
  netpipe: { measure: (name) => netpipe(name, ["smp", "tcp"]), takes: debians },
  ...overOfi("ofi1"),
  ...overOfi("ofi2"),
  xdlu: { measure: xdlu("2 ranks", 2, LARGER), unit: "ms", takes: debians },
  "xdlu-4": {
    measure: xdlu("4 ranks", 4),
    unit: "ms",
    takes: (peer) => debians(peer) && yields(peer),
  },
  files: { measure: program("files.c", 2, "smp"), unit: "ms", takes: debians },
  windows: { measure: program("one-sided.c", 2, "smp"), takes: debians },
  "windows-tcp": { measure: createdOverTcp, takes: debians },
};
