import { expect } from "chai";
import { needsHosts } from "../../support/hosts.js";
import { needsPackage } from "../../support/needs.js";
import { compiled } from "../../support/programs.js";
import { succeeded } from "../../support/smc.js";
import { BOND, withDet } from "./support.js";

/** How many times a bond loses a link. */
const MOMENTS = Number(process.env.DET_MOMENTS ?? 1);

describe("a det link", () => {
  needsHosts();
  needsPackage("nftables", "nft");

  const app = () => compiled("../../devices/det/scenarios.c");
  const scene = async (bash, settings = {}) =>
    withDet(bash, { config: { link_timeout: 1 }, ...settings, env: { APP: await app() } });

  it("resends a lost frame while its sender computes", async () => {
    const result = await scene(
      `impair drop; run --hosts n1,n2 "$APP" busy-sender &
      await test -e sent; restore; wait $!; count n1`,
      { config: {} },
    );
    expect(succeeded(result).counters("n1").eth0.lost).to.be.above(0);
  });

  describe("that hears nothing for its timeout", () => {
    // These jobs mostly wait, so they run side by side.
    let absent, cut, oneWay, narrow;
    before(async () => {
      const endless = 'run --hosts n1,n2 "$APP" endless';
      [absent, cut, oneWay, narrow] = await Promise.all([
        scene(`run --hosts n1,n2 "$APP" absent-receiver &
          await test -s stopped; sleep 1.5; kill -CONT $(<stopped); wait $!`),
        scene(`${endless} & await test -e sent; ip -n n1 link set eth0 down; wait $!`),
        scene(`impair iifname n2-0 drop; ${endless}`),
        scene(`ip link set n2-0 mtu 1000; ${endless}`),
      ]);
    });

    it("waits on while the receiver computes, or is stopped", () => {
      expect(succeeded(absent).stderr).to.equal("");
    });

    it("ends the job when it is cut, naming both ranks and the device", () => {
      expect(cut.status).to.equal(1);
      expect(cut.stderr).to.match(
        /rank [01].* link to rank [01] on det0: no answer for 1 s by eth0/,
      );
    });

    it("ends the job when it carries frames one way only", () => {
      expect(oneWay.status).to.equal(1);
      expect(oneWay.stderr).to.include("no answer for 1 s");
    });

    it("blames the MTU when only short frames get through", () => {
      expect(narrow.status).to.equal(1);
      expect(narrow.stderr).to.include("takes an MTU of 1500");
    });
  });

  for (let seed = 0; seed < MOMENTS; seed++) {
    // At either end of either link, amid any message.
    const net = seed % 2;
    const down = seed % 4 < 2 ? `link set n2-${net} down` : `-n n1 link set eth${net} down`;
    const frames = 20 + ((seed * 7919) % 1500);

    it(`goes on over a bond after ip ${down}, ${frames} or more frames in`, async () => {
      const bash = `run --verbose --hosts n1,n2 "$APP" endless 2>log &
        reached() { (($(</sys/class/net/n1-${net}/statistics/rx_packets) > ${frames})); }
        await reached; ip ${down}; await grep -q "no longer answers by eth${net}" log
        touch enough; wait $!`;
      succeeded(await scene(bash, { options: BOND, config: {} }));
    });
  }

  it("takes a bond's link back into use when it returns", async () => {
    const result = await scene(
      `run --verbose --hosts n1,n2 "$APP" endless 2>log &
      await test -e sent; ip link set n2-1 down; await grep -q "no longer answers by eth1" log
      ip link set n2-1 up; await grep -q "answers again by eth1" log
      ip link set n2-0 down; await grep -q "no longer answers by eth0" log
      touch enough; wait $!`,
      { options: BOND, config: {} },
    );
    succeeded(result);
  });

  it("keeps the promises of the device ABI", async () => {
    const result = await withDet('"$SMC" plugins check det0 --hosts n1:2,n2:2 --rsh "$RSH"');
    expect(succeeded(result).stdout).to.include("det0 conforms");
  });
});
