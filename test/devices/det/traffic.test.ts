import { expect } from "chai";
import { needsHosts } from "../../support/hosts.js";
import { needsPackage } from "../../support/needs.js";
import { compiled } from "../../support/programs.js";
import { devicesOf, protocolsOf, succeeded } from "../../support/smc.js";
import { BOND, withDet } from "./support.js";

const sometimes = (percent) => `numgen random mod 100 '<' ${percent}`;

/** Frames from n1 may be copied onto, or diverted by, a detour that is slower than the bridge. */
const DETOUR = `
ip link add slow type veth peer name slow-end
ip link set slow up; ip link set slow-end up
tc qdisc add dev slow root tbf rate 100mbit burst 1600 limit 100k
nft -f - <<END
table netdev detour {
  counter diverted {}
  chain start {
    type filter hook ingress device n1-0 priority 0
    ether type 0x88b5 numgen random mod 100 < 5 dup to slow
    ether type 0x88b5 numgen random mod 100 < 5 counter name diverted fwd to slow
  }
  chain end {
    type filter hook ingress device slow-end priority 0
    ether type 0x88b5 fwd to n2-0
  }
}
END`;

describe("seeded traffic over det", () => {
  needsHosts();
  needsPackage("nftables", "nft");

  async function traffic(bash, settings = {}) {
    const env = { TRAFFIC: await compiled("traffic.c") };
    const result = succeeded(await withDet(bash, { ...settings, env }));
    expect(result.stdout).to.include("traffic ok");
    return result;
  }

  it("needs no configuration, and uses the interface that reaches the other host", async () => {
    const result = await traffic('run --hosts n1,n2 "$TRAFFIC" 1; count n1');
    expect(result.stderr).to.equal("");
    expect(devicesOf(result.report())).to.include("det0");
    expect(protocolsOf(result.report())).to.include.members(["inline", "eager", "transporter"]);
    expect(result.counters("n1")).to.have.keys("eth0");
  });

  for (const percent of [1, 10]) {
    it(`survives ${percent}% loss, and counts it`, async () => {
      const result = await traffic(
        `impair ${sometimes(percent)} drop; run --hosts n1,n2 "$TRAFFIC" ${percent}; count n1`,
      );
      const { lost, sent } = result.counters("n1").eth0;
      expect((100 * lost) / sent).to.be.within(percent / 4, percent * 4);
    });
  }

  it("survives duplication and reordering", async () => {
    const result = await traffic(`${DETOUR}
      run --hosts n1,n2 "$TRAFFIC" 3; count n2; nft list counter netdev detour diverted`);
    expect(result.stdout).to.match(/packets [1-9]\d+/);
    expect(result.counters("n2").eth0.duplicates).to.be.above(10);
  });

  it("ignores malformed frames", async () => {
    // The last byte of the header holds the flags. Newer kernels let no rule of a bridge change it.
    const result = await traffic(`
      nft "add table netdev det; add chain netdev det bad { type filter hook ingress device n1-0 priority 0; }"
      nft add rule netdev det bad ether type 0x88b5 ${sometimes(2)} @nh,376,8 set 0xff
      run --hosts n1,n2 "$TRAFFIC" 4 10; count n2`);
    expect(result.counters("n2").eth0.malformed).to.be.above(0);
  });

  it("carries 4 ranks a host through loss, with pairs of one host on loopback", async () => {
    const result = await traffic(
      `impair ${sometimes(1)} drop; run --hosts n1:4,n2:4 "$TRAFFIC" 5; count n1`,
    );
    expect(result.counters("n1")).to.have.keys("eth0", "lo");
  });

  it("keeps two jobs on the same hosts apart", async () => {
    const result = await traffic(`
      run --hosts n1,n2 "$TRAFFIC" 6 & run --hosts n1,n2 "$TRAFFIC" 7; wait $!; count n1`);
    expect(result.stdout).to.equal("traffic ok\ntraffic ok\n");
    expect(result.counters("n1").eth0.malformed).to.equal(0);
  });

  it("survives a ring that overflows", async () => {
    await traffic('run --hosts n1,n2:3 "$TRAFFIC" 8 10', { options: { ring_size: "64K" } });
  });

  it("fills jumbo frames, but only where both hosts take them", async () => {
    const result = await traffic(`
      for k in 1 2; do ip link set n$k-0 mtu 9000; done
      ip -n n1 link set eth0 mtu 9000; ip -n n2 link set eth0 mtu 4000
      run --hosts n1,n2 "$TRAFFIC" 9 10; count n1`);
    const { bytesSent, sent } = result.counters("n1").eth0;
    expect(bytesSent / sent).to.be.within(1500, 4000);
  });

  it("stripes over each link of a bond", async () => {
    const result = await traffic('run --hosts n1,n2 "$TRAFFIC" 10 10; count n1', { options: BOND });
    const { eth0, eth1 } = result.counters("n1");
    expect(Math.min(eth0.bytesSent, eth1.bytesSent)).to.be.above(100_000);
  });
});
