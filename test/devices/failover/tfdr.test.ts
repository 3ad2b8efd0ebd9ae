import { expect } from "chai";
import { compiled } from "../../support/programs.js";
import { devicesOf, job, lines, protocolsOf, until } from "../../support/smc.js";
import { seeded, throughProxy, trafficByProxy } from "./proxy.js";
import { countOf, expectRightResult, seeds, withSyslog } from "./support.js";

/** One flip in about `bytes`, wherever it falls. */
function flips(seed, bytes) {
  const below = seeded(seed);
  return { strike: "flip", gap: () => below(2 * bytes) };
}

describe("--tfdr", () => {
  let traffic;
  before(async () => (traffic = await trafficByProxy()));
  const onTcp = (...words) => ["-n", 3, "--devices", "tcp", ...words];

  it("is needed: flipped bits spoil a job without it", async () => {
    for (const seed of seeds()) {
      const env = { SMC_LINK_TIMEOUT: 1 };
      const result = await throughProxy(onTcp(traffic, seed, 10), { ...flips(seed, 100_000), env });
      expect(result.strikes).to.be.above(0);
      expect(result.status).to.equal(1);
      expect(result.stdout).to.equal("");
    }
  });

  it("corrects the same flips, and tells stderr, syslog and the report", async () => {
    for (const seed of seeds()) {
      await withSyslog(async (env, logged) => {
        const words = onTcp("--tfdr", traffic, seed, 10);
        const result = await throughProxy(words, { ...flips(seed, 100_000), env });
        expectRightResult(result);
        expect(countOf(result.report, "damaged")).to.be.within(1, result.strikes);
        const damage = /rank \d \(.+\) dropped a damaged packet from rank \d \(.+\) on tcp/;
        expect(lines(result.stderr).length).to.be.at.most(2 * result.report.events.length);
        expect(result.stderr).to.match(damage);
        await until(() => logged().some((line) => /^<12>smc\[\d+\]: /.test(line)));
        expect(logged().join("\n")).to.match(damage);
      });
    }
  });

  it("corrects flips in headers and handshakes, by connecting again where it must", async () => {
    for (const seed of seeds()) {
      const result = await throughProxy(onTcp("--tfdr", traffic, seed, 5, 16), flips(seed, 1500));
      expectRightResult(result);
      expect(countOf(result.report, "reconnected")).to.be.above(0);
      expect(countOf(result.report, "damaged")).to.be.above(0);
    }
  });

  it("gets packets through that are many times longer than the gap between flips", async () => {
    const result = await throughProxy(onTcp("--tfdr", traffic, 2, 3, 200_000), flips(1, 10_000));
    expectRightResult(result);
    expect(protocolsOf(result.report)).to.include("transporter");
  });

  it("combines with --failover", async () => {
    for (const seed of seeds()) {
      const words = ["-n", 3, "--devices", "tcp,smp", "--tfdr", "--failover", traffic, seed, 30];
      const result = await throughProxy([...words, 256], flips(seed, 1500));
      expectRightResult(result);
      expect(result.report.events.map(({ kind }) => kind)).to.include("failover");
      expect(devicesOf(result.report)).to.include("smp");
    }
  });

  it("ends the job if nothing ever arrives intact", async () => {
    const words = ["-n", 2, "--devices", "tcp", "--tfdr", traffic, 1];
    const result = await throughProxy(words, { ...flips(1, 8), env: { SMC_LINK_TIMEOUT: 0.5 } });
    expect(result.status).to.equal(1);
    expect(result.stderr).to.match(/rank (0|1) .* lost its link to rank (?!\1)\d on tcp: /);
  });

  it("says nothing on a good network, and leaves shared memory as it is", async () => {
    const program = await compiled("traffic.c");
    const [guarded, bare] = await Promise.all([
      job(onTcp("--tfdr", "--failover", program, 1, 10)),
      job(["-n", 3, "--tfdr", "--failover", program, 1, 10]),
    ]);
    for (const result of [guarded, bare]) {
      expectRightResult(result);
      expect(result.stderr).to.equal("");
      expect(result.report.events).to.deep.equal([]);
    }
    expect(protocolsOf(guarded.report)).to.deep.equal(["eager", "inline", "transporter"]);
    expect(protocolsOf(bare.report)).to.include("zerocopy");
  });
});
