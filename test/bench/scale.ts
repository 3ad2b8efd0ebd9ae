/**
 * What a job of up to 100,000 ranks, 32 a host, costs its monitor, an agent and a rank. The monitor, one
 * agent and its two ranks are real; the other hosts are modelled.
 */
import { join } from "node:path";
import { encode } from "../../core/control/codec.js";
import { Catalogue } from "../../core/collectives/catalogue.js";
import { serveSchedules } from "../../core/collectives/serve.js";
import { range } from "../../core/util/range.js";
import { compiled } from "../support/programs.js";
import { lines, root, scratch, smc, succeeded } from "../support/smc.js";
import { Startup } from "../../core/config/startup.js";
import { listBuiltIns } from "../../plugins/index.js";

const PER_HOST = 32;
const sizes = [1000, 10_000, 100_000];
const table = {};
const record = (what, ranks, figure) => ((table[what] ??= {})[ranks] = Number(figure.toFixed(1)));

async function startUp(ranks, options = []) {
  const others = range(Math.ceil(ranks / PER_HOST)).map(
    (i) => `127.1.${i >> 8}.${i & 255}:${PER_HOST}`,
  );
  const plugins = {
    [join(root, "test/bench/scale/modelled-hosts.ts")]: true,
    tcp: { interfaces: ["lo"] },
  };
  const cwd = scratch({
    hosts: ["localhost:2", ...others].join("\n"),
    ".smcrc": JSON.stringify({ plugins }),
  });
  const program = await compiled(join(root, "test/bench/scale/weigh.c"));
  const start = performance.now();
  const { stdout } = succeeded(
    await smc(["run", "-n", ranks, "--hostfile", "hosts", ...options, program], {
      cwd,
      seconds: 600,
    }),
  );
  const [rankKib, { down, up, monitorKib }] = lines(stdout).map((line) => JSON.parse(line));
  if (options.length > 0)
    return record(`agents to monitor with ${options[0]}, MiB`, ranks, up / 2 ** 20);
  record("start to exit, s", ranks, (performance.now() - start) / 1000);
  record("monitor to agents, MiB", ranks, down / 2 ** 20);
  record("agents to monitor, MiB", ranks, up / 2 ** 20);
  record("monitor's memory, MiB", ranks, monitorKib / 1024);
  record("a rank's memory, MiB", ranks, rankKib / 1024);
}

async function schedules(size) {
  const catalogue = await Catalogue.load(await new Startup(await listBuiltIns()).startKernel());
  const hosts = range(size).map((rank) => Math.floor(rank / PER_HOST));
  const shape = { size, rank: 0, remoteSize: 0, hosts, sources: [], destinations: [], pinned: "" };
  const calls = [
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
    ["alltoall", 8],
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
    if (answer.length > 2 ** 20) record(`${what}, MiB`, size, answer.length / 2 ** 20);
  }
}

for (const ranks of process.argv.length > 2 ? process.argv.slice(2).map(Number) : sizes) {
  await startUp(ranks);
  await startUp(ranks, ["--report", "report.json"]);
  await schedules(ranks);
}
console.table(table);
