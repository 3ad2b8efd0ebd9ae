/**
 * What a job of up to 100,000 ranks, 32 a host, costs its monitor, an agent and a rank. The monitor, one
 * agent and its two ranks are real; the other hosts are modelled.
 */
import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { encode } from "../../core/control/codec.js";
import { Catalogue } from "../../core/collectives/catalogue.js";
import { serveSchedules } from "../../core/collectives/serve.js";
import { range } from "../../core/util/range.js";
import { runsOf } from "../../core/util/runs.js";
import { PER_HOST, REAL_RANKS, serveModel } from "./scale/modelled-agents.js";
import { compiled } from "../support/programs.js";
import { lines, root, scratch, smc, succeeded } from "../support/smc.js";
import { Startup } from "../../core/config/startup.js";
import { listBuiltIns } from "../../plugins/index.js";

const sizes = [1000, 10_000, 100_000];
const table = {};
const record = (what, ranks, figure) => ((table[what] ??= {})[ranks] = Number(figure.toFixed(1)));

async function startUp(ranks, withReport) {
  // Addresses that are set aside for benchmarks. Nothing is sent to them.
  const others = range(Math.ceil((ranks - REAL_RANKS) / PER_HOST)).map(
    (i) => `198.18.${i >> 8}.${i & 255}`,
  );
  const cwd = scratch({
    hosts: [`localhost:${REAL_RANKS}`, ...others.map((name) => `${name}:${PER_HOST}`)].join("\n"),
    ".smcrc": "plugins: { tcp: { interfaces: [lo] } }",
  });
  const { server, sockets } = await serveModel(["localhost", ...others], ranks, withReport);
  const own = (name) => join(root, "test/bench/scale", name);
  const env = {
    MODEL_PORT: server.address().port,
    NODE_OPTIONS: `--require ${own("weigh-monitor.cjs")}`,
  };
  const options = ["--hostfile", "hosts", "--rsh", own("rsh")];
  if (withReport) options.push("--report", "report.json");
  const words = ["run", "-n", ranks, ...options, await compiled(own("weigh.c"))];
  const run = async () => succeeded(await smc(words, { cwd, env, seconds: 600 })).stdout;
  await run(); // for the model to make its frames
  rmSync(join(cwd, "report.json"), { force: true });
  sockets.length = 0;

  const start = performance.now();
  const [rankKib, monitorKib] = lines(await run()).map(Number);
  const total = (key) => sockets.reduce((sum, socket) => sum + socket[key], 0);
  const how = withReport ? " with --report" : "";
  record(`start to exit${how}, s`, ranks, (performance.now() - start) / 1000);
  record(`agents to monitor${how}, MiB`, ranks, total("bytesWritten") / 2 ** 20);
  record(`monitor's memory${how}, MiB`, ranks, monitorKib / 1024);
  server.close();
  if (withReport)
    return record("the report, MiB", ranks, statSync(join(cwd, "report.json")).size / 2 ** 20);
  record("monitor to agents, MiB", ranks, total("bytesRead") / 2 ** 20);
  record("monitor's streams", ranks, sockets.length);
  record("a rank's memory, MiB", ranks, rankKib / 1024);
}

async function schedules(size) {
  const catalogue = await Catalogue.load(await new Startup(await listBuiltIns()).startKernel());
  const hosts = runsOf(range(size).map((rank) => Math.floor(rank / PER_HOST)));
  const shape = {
    size,
    rank: 0,
    remoteSize: 0,
    hosts,
    members: [],
    sources: [],
    destinations: [],
    pinned: "",
  };
  // The first call also pays for compiling the code that they share.
  const calls = [
    ["alltoall", 8],
    ["barrier", 0],
    ["bcast", 8],
    ["bcast", 2 ** 24],
    ["allreduce", 8],
    ["allreduce", 2 ** 24],
    ["allreduce", 2 ** 24, true],
    ["reduce_scatter", 2 ** 16, true],
    ["scan", 8],
    ["gather", 8],
    ["allgather", 8],
    ["allgatherv", 2 ** 16, true],
    ["alltoallv", 0, true],
  ];
  for (const [operation, bytes, inPlace = false] of calls) {
    const start = performance.now();
    const query = { operation, shape, root: 0, bytes, commutative: true, inPlace };
    const answer = encode(
      "Schedules",
      serveSchedules(catalogue, query, () => {}),
    );
    const what = `${operation} of ${bytes} B${inPlace ? " in place" : ""}`;
    record(`${what}, ms`, size, performance.now() - start);
    record(`${what}, KiB`, size, answer.length / 1024);
  }
}

for (const ranks of process.argv.length > 2 ? process.argv.slice(2).map(Number) : sizes) {
  await schedules(ranks);
  await startUp(ranks, false);
  await startUp(ranks, true);
}
console.table(table);
