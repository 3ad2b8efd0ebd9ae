import { expect } from "chai";
import {
  devicesByPair,
  expectAborts,
  fabric,
  misuse,
  onThreeHosts,
  traffic,
  withoutReentrantSisci,
} from "./models/models.js";
import { needsHosts } from "../support/hosts.js";
import { compiled } from "../support/programs.js";
import { devicesOf, job, lines, protocolsOf, smc, succeeded } from "../support/smc.js";

const run = async (words, setup) => job(words, await fabric("sci", setup));

describe("the model of SISCI", () => {
  it("aborts a client that breaks a rule", () =>
    expectAborts("sci", {
      "no init": "SCIInitialize must come first",
      "two segments": "one resource of each kind",
      "not prepared": "SCIPrepareSegment must come first",
      "map outside": "must lie inside its segment",
      "early store": "a store was made outside a sequence",
      "not started": "SCIStartSequence must succeed first",
      "use after removal": "the handle is not valid",
      "still mapped": "the segment is still mapped",
    }));

  it("loses the stores of a client that does not repeat them", async () => {
    succeeded(await misuse("sci", "none", { error_percent: 30 }));
    expect((await misuse("sci", "no retry", { error_percent: 30 })).status).to.equal(1);
  });
});

describe("the sci device, on the model", () => {
  it("has an adapter for each card, or says why there is none", async () => {
    async function listed(options) {
      const { stdout } = succeeded(await smc(["devices"], await options));
      return lines(stdout)
        .filter((line) => line.startsWith("sci"))
        .join("\n");
    }
    const [two, broken, missing] = await Promise.all([
      listed(fabric("sci", { faults: { cards: 2 } })),
      listed(fabric("sci", { faults: { broken: 1 } })),
      listed({}),
    ]);
    expect(two).to.match(/^sci0 +ready +SCI, node \d+.*\nsci1 +ready +SCI, node \d+.*$/);
    expect(broken).to.match(/^sci0 +unavailable +its link is down/);
    expect(missing).to.match(/^sci +unavailable +libsisci\.so.*plugins\.sci\.library$/);
  });

  it("passes the conformance suite, under sequence errors", async () => {
    const faulty = await fabric("sci", { faults: { error_percent: 10 } });
    const { stdout } = succeeded(await smc(["plugins", "check", "sci"], faulty));
    expect(stdout).to.match(/ok +carries every size of packet/);
  });

  it("carries inline, eager and transporter, with more peers than one poll looks for", async () => {
    const { stderr, report } = await run(["-n", 6, "--devices", "sci,tcp", ...(await traffic(2))]);
    expect(stderr).to.equal("");
    expect(devicesOf(report)).to.deep.equal(["sci0"]);
    expect(protocolsOf(report)).to.deep.equal(["eager", "inline", "transporter"]);
  });

  it("runs on a library that has only the _ST_ functions", async () => {
    const options = await withoutReentrantSisci(await fabric("sci"));
    const { report } = await job(["-n", 2, "--devices", "sci", ...(await traffic(2, 2))], options);
    expect(devicesOf(report)).to.deep.equal(["sci0"]);
  });

  it("stays correct when most sequences fail, in the smallest rings", async () => {
    const { stderr } = await run(
      ["-n", 3, "--devices", "sci1", "--verbose", ...(await traffic(3, 4))],
      {
        faults: { cards: 2, error_percent: 40 },
        options: { buffer_size: "4K" },
        plugins: { eager: { size: "1K" }, transporter: { size: "2K" } },
      },
    );
    expect(stderr).to.match(/sci1: storing again to rank \d: a sequence check failed/);
  });

  it("sleeps through a peer's computing and a short loss of the cable, but not a long one", async () => {
    const words = ["-n", 2, "--devices", "sci", await compiled("latecomer.c"), 500];
    const outage = (milliseconds) => ({ outage_at: 400, outage_milliseconds: milliseconds });
    const [, lost] = await Promise.all([
      run(words, { faults: outage(400) }),
      smc(["run", ...words], await fabric("sci", { faults: outage(100_000), link_timeout: 0.2 })),
    ]);
    expect(lost.status).to.equal(1);
    expect(lost.stderr).to.include("link to rank 1 on sci0: stores have failed for 200 ms");
  });

  it("gives way to the next device when its segment cannot be had", async () => {
    const { stderr, report } = await run(
      ["-n", 2, "--devices", "sci,tcp", ...(await traffic(1, 2))],
      {
        faults: { segment_bytes: 4096 },
      },
    );
    expect(devicesOf(report)).to.deep.equal(["tcp"]);
    expect(stderr).to.match(/cannot create a segment of \d+ bytes.*buffer_size/);
  });

  describe("across hosts", () => {
    needsHosts();

    it("loses nothing under --failover when a card dies among sequence errors", async () => {
      const { stdout, report } = await onThreeHosts(
        ["--devices", "sci,tcp", "--failover", ...(await traffic(2, 10))],
        await fabric("sci", { faults: { error_percent: 5 }, on: { n2: { dies_at: 150 } } }),
      );
      expect(stdout).to.equal("traffic ok\n");
      expect(devicesByPair(report)).to.deep.equal({
        "0-1": "sci0 tcp",
        "0-2": "sci0",
        "1-2": "sci0 tcp",
      });
    });
  });
});
