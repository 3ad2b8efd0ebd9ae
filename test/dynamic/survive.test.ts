import { expect } from "chai";
import { onCluster } from "../support/cluster.js";
import { needsHosts } from "../support/hosts.js";
import { job, lines, smc } from "../support/smc.js";
import { built, LONG } from "./support.js";

const SEED = Number(process.env.TEST_SEED ?? 1);
const RUNS = LONG ? 200 : 4;
/** The seed, the number of victims among 6 ranks, and the microseconds between them. */
const solverRuns = Array.from({ length: RUNS }, (_, run) => [
  SEED + run,
  1 + (run % 4),
  LONG ? 100_000 : 30_000,
]);

describe("--survive", () => {
  let app, solver;
  before(async () => ([app, solver] = await Promise.all([built("failures.c"), built("solver.c")])));
  const run = (name, ...words) => smc(["run", "-n", 4, "--survive", ...words, app, name]);

  for (const words of [["smp"], ["tcp"], ["tcp", "--tfdr"]]) {
    it(`fails the calls that need a dead rank, and no others, on ${words.join(" ")}`, async () => {
      const { stderr, report } = await job([
        "-n",
        4,
        "--survive",
        "--devices",
        ...words,
        app,
        "messages",
      ]);
      expect(stderr).to.match(/^smc: rank 3 .* was killed by SIGKILL; the job goes on$/m);
      expect(report.ranks.map(({ died }) => died)).to.eql([undefined, undefined, undefined, true]);
    });
  }

  it("is not needed for revoking", () => job(["-n", 4, app, "revoked"]));

  it("is not needed for an agreement that is made of other collectives", () =>
    job(["-n", 4, app, "emulated"]));

  it("lets the survivors shrink, and spawn a replacement", async () => {
    expect((await job(["-n", 4, "--survive", app, "replace"])).stdout).to.equal("rank 3 again\n");
  });

  it("changes nothing when it is not given", async () => {
    expect((await smc(["run", "-n", 4, app, "messages"])).status).to.equal(137);
  });

  for (const [name, status, text] of [
    ["exits", 9, "exited with status 9; the job goes on"],
    ["all-die", 137, "no rank has survived"],
    ["fatal", 101, "rank 3 of the communicator has failed (MPIX_ERR_PROC_FAILED)"],
    ["window", 1, "cannot go on without rank 3, with which it shares an open window"],
    ["stuck", 1, "each of ranks 1-2 waits in MPIX_Comm_agree"],
  ]) {
    it(`ends with status ${status} and says "${text}"`, async () => {
      const result = await run(name);
      expect(result.stderr).to.include(text);
      expect(result.status).to.equal(status);
    });
  }

  it(`gives the right answer in ${RUNS} runs of a solver whose ranks die at random`, async function () {
    this.timeout(RUNS * 30_000);
    for (const words of solverRuns) {
      const { stdout } = await job(["-n", 6, "--survive", "--timeout", 60, solver, ...words]);
      const left = 6 - words[1];
      expect(lines(stdout), `seed ${words[0]}`).to.eql(Array(left).fill(`right on ${left} ranks`));
    }
  });

  describe("across hosts", () => {
    needsHosts();
    const hosts = "--survive --timeout 60 --hosts n1:2,n2:2,n3:2";

    it("gives the right answer there too", async function () {
      this.timeout(RUNS * 30_000);
      for (const words of solverRuns.slice(LONG ? 0 : -2)) {
        const { stdout } = await onCluster(3, `run ${hosts} ${solver} ${words.join(" ")}`);
        const left = 6 - words[1];
        expect(lines(stdout), `seed ${words[0]}`).to.eql(
          Array(left).fill(`right on ${left} ranks`),
        );
      }
    });

    for (const [what, fault, text] of [
      ["whose processes are killed", "kill -KILL $(ip netns pids n2)", "lost the host n2"],
      [
        "that is cut off from the others",
        "for net in 0 1; do ip link set n2-$net down; done",
        "is ended, so that the job can go on",
      ],
    ]) {
      it(`goes on without a host ${what}`, async () => {
        const { stdout, stderr } = await onCluster(
          3,
          `SMC_LINK_TIMEOUT=1 run ${hosts} ${solver} 1 2 0 > out &
           until [ -s out ]; do sleep 0.02; done
           ${fault}
           wait $!; grep right out`,
        );
        expect(stderr).to.include(text);
        expect(lines(stdout)).to.eql(Array(4).fill("right on 4 ranks"));
      });
    }
  });
});
