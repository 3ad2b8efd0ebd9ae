import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { needsHosts, onHosts } from "../../support/hosts.js";
import { needsPackage } from "../../support/needs.js";
import { compiled, cProgram } from "../../support/programs.js";
import { devicesOf, scratch } from "../../support/smc.js";
import { seeded } from "./proxy.js";
import { expectRightResult, seeds } from "./support.js";

const frames = { det: "ether type 0x88b5", tcp: "ether type ip", everything: "" };

/** Runs a job on n1 and n2, between which those frames vanish once `bytes` of them have passed. */
async function cutAfter(which, bytes, words, config = {}) {
  const cwd = scratch();
  const plugins = { det: { counters_folder: cwd } };
  const smcrc = JSON.stringify({ ...config, plugins });
  const result = await onHosts(
    2,
    `echo '${smcrc}' >.smcrc
     nft "add table bridge cut; add chain bridge cut wire { type filter hook forward priority 0; }"
     nft "add rule bridge cut wire ${frames[which]} quota over ${bytes} bytes drop"
     $SMC run --rsh "$RSH" --report report.json ${words.join(" ")}`,
    { cwd },
  );
  return { ...result, report: JSON.parse(readFileSync(join(cwd, "report.json"), "utf8")) };
}

describe("a network that goes silent in mid-run", () => {
  needsHosts();
  needsPackage("nftables", "nft");
  let traffic;
  before(async () => (traffic = await compiled("traffic.c")));
  const LOST_LINK = /rank (\d) .* lost its link to rank (?!\1)\d on /;

  for (const [first, next, jobs] of [
    ["det0", "tcp", 2],
    ["tcp", "det0", 1],
  ]) {
    for (const seed of seeds(jobs)) {
      const bytes = 20_000 + seeded(seed)(3_000_000);
      const options = seed % 2 ? "--failover" : "--failover --tfdr";
      it(`${options} goes from ${first} to ${next} after ${bytes} bytes`, async () => {
        const words = [`--hosts n1:2,n2:2 --devices smp,${first},${next}`, options, traffic, seed];
        const result = await cutAfter(first.slice(0, 3), bytes, words, { failover_timeout: 0.3 });
        expectRightResult(result);
        expect(result.stderr).to.contain(`failed over from ${first} to ${next}`);
        expect(devicesOf(result.report)).to.include(next);
      });
    }
  }

  it("ends the job without the option, also where ranks poll and never sleep", async () => {
    const program = await cProgram(`
      for (int done;;) {
        MPI_Request request;
        MPI_Ibarrier(MPI_COMM_WORLD, &request);
        do MPI_Test(&request, &done, MPI_STATUS_IGNORE); while (!done);
      }`);
    const result = await cutAfter("tcp", 20_000, ["--hosts n1,n2", program], { link_timeout: 0.5 });
    expect(result.status).to.equal(1);
    expect(result.stderr).to.match(LOST_LINK);
    expect(result.stderr).to.contain("on tcp: its host has not answered for 0.5 s");
  });

  it("ends the job when no device is left", async () => {
    const words = ["--hosts n1,n2 --devices det0,tcp --failover", traffic, 1];
    const config = { failover_timeout: 0.3, link_timeout: 0.5 };
    const result = await cutAfter("everything", 500_000, words, config);
    expect(result.status).to.equal(1);
    expect(result.stderr).to.match(LOST_LINK).and.to.contain("det0").and.to.contain("tcp");
  });
});
