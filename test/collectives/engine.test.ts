import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { needsHosts, onHosts } from "../support/hosts.js";
import { compiled, script } from "../support/programs.js";
import { job, scratch, succeeded } from "../support/smc.js";
import { algorithms, of, operations } from "./catalogue.js";

/** Ranks that yield lose whole time slices to whatever else the machine runs; ones that sleep don't. */
const env = { SMC_YIELD_TIME: "0" };
const within = (operation) => of(operation).filter((it) => !it.needs?.inter);
const forcing = (list) => ["--algorithm", list.map((it) => `${it.operation}=${it.name}`).join(",")];

function expectToHaveRun(report, list) {
  for (const { operation, name } of list)
    expect(report.algorithms[operation], operation).to.have.property(name);
}

describe("the algorithms on the real engine, against a plain reference", () => {
  const most = Math.max(...operations.map((it) => within(it).length));
  for (let number = 0; number < most; number++) {
    it(`number ${number} of each operation, on 1 to 7 ranks`, async () => {
      const forced = operations.flatMap((it) => within(it)[number] ?? []);
      const { report } = await job(["-n", 7, ...forcing(forced), await compiled("collectives.c")], {
        env,
      });
      expectToHaveRun(report, forced);
    });
  }

  it("the default choice, and intercommunicators", async () => {
    const { report } = await job(["-n", 8, await compiled("collectives.c"), "inter"], { env });
    expectToHaveRun(
      report,
      algorithms.filter((it) => it.needs?.inter),
    );
  });
});

describe("collectives on several hosts", () => {
  needsHosts();

  async function across(words) {
    const cwd = scratch();
    const result = succeeded(
      await onHosts(3, `"$SMC" run --rsh "$RSH" --report report.json ${words.join(" ")}`, {
        cwd,
        env,
      }),
    );
    return { ...result, report: JSON.parse(readFileSync(join(cwd, "report.json"), "utf8")) };
  }

  it("are right with the host-aware algorithms, on uneven and interleaved hosts", async () => {
    const program = await compiled("collectives.c");
    for (const [names, placement] of [
      [["hierarchical"], "block"],
      [["hierarchical-ring", "smp"], "cyclic"],
    ]) {
      const forced = algorithms.filter((it) => names.includes(it.name));
      const { report } = await across([
        "--hosts n1:3,n2:1,n3:2 --placement",
        placement,
        ...forcing(forced),
        program,
      ]);
      expectToHaveRun(report, forced);
    }
  });

  it("cross the network once for each host, by default", async () => {
    const { report } = await across([
      "--hosts n1:2,n2:2,n3:2 --placement cyclic",
      script("world.bcast(new Uint8Array(1000), 4);"),
    ]);
    const network = report.links.filter(({ device }) => device !== "smp");
    expect(network.map(({ to, bytes }) => [report.ranks[to].host, bytes])).to.have.deep.members([
      ["n1", 1000],
      ["n3", 1000],
    ]);
  });

  it("choose alike on every host when only one is crowded", async () => {
    const table = join(
      scratch({
        "t.yaml": "version: 1\nrules: [{operation: barrier, algorithm: direct, crowded: true}]",
      }),
      "t.yaml",
    );
    const cwd = scratch();
    const run = `SMC_SELECTION=${table} "$SMC" run --rsh "$RSH" --hosts n1:1,n2:2 --report r.json`;
    succeeded(
      await onHosts(2, `${run} ${script("world.barrier();")}`, { cwd, env: { HOSTS_PIN: "1" } }),
    );
    const report = JSON.parse(readFileSync(join(cwd, "r.json"), "utf8"));
    expect(report.algorithms.barrier).to.deep.equal({ direct: 3 });
  });

  it("give the same bits wherever the ranks are, with --reproducible", async () => {
    const program = await compiled("rounding.c");
    const tuned = ["--algorithm", "allreduce=ring,reduce=chain,scan=chain,reduce_scatter=direct"];
    const spread = ["--hosts n1:2,n2:2,n3:2 --placement cyclic"];
    const here = async (...words) => (await job(["-n", 6, ...words, program])).stdout;

    const standard = await here("--reproducible");
    expect(standard).to.match(/^([0-9a-f]+\n)+$/);
    expect(await here("--reproducible", "--devices", "tcp", ...tuned)).to.equal(standard);
    expect(await here("--reproducible", "--algorithm", "allreduce=rabenseifner")).to.equal(
      standard,
    );
    expect((await across([...spread, "--reproducible", program])).stdout).to.equal(standard);
    expect((await across([...spread, program])).stdout, "without it").not.to.equal(await here());
  });
});
