import { expect } from "chai";
import { devicesByPair, expectAborts, fabric, onThreeHosts, traffic } from "./models/models.js";
import { needsHosts } from "../support/hosts.js";
import { compiled } from "../support/programs.js";
import { devicesOf, job, lines, protocolsOf, smc, succeeded } from "../support/smc.js";

const run = async (words, setup) => job(words, await fabric("gm", setup));

async function listed(setup) {
  const { stdout } = succeeded(await smc(["devices"], await fabric("gm", setup)));
  return lines(stdout).filter((line) => line.startsWith("gm"));
}

describe("the model of GM", () => {
  it("aborts a client that breaks a rule", () =>
    expectAborts("gm", {
      "no init": "gm_init must come first",
      "no token": "a send needs a token",
      "unpinned send": "a send is from unregistered memory",
      "unpinned target": "aimed at unregistered memory",
      "put without leave": "needs gm_allow_remote_memory_access",
      "small buffer": "as large as its size class",
      "too long": "too long for its size class",
      "foreign node id": "a node id means nothing on another port",
      "early reuse": "changed before its callback",
      "needless drop": "it must follow a failed send",
      "dropped event": "must go to gm_unknown",
      "use after close": "the port is closed",
    }));
});

describe("the gm device, with no GM", () => {
  it("costs one notice, and the job runs over tcp", async () => {
    const { stderr, report } = await job([
      "-n",
      3,
      "--devices",
      "gm0,tcp",
      ...(await traffic(1, 2)),
    ]);
    expect(devicesOf(report)).to.deep.equal(["tcp"]);
    expect(lines(stderr)).to.have.length(1);
    expect(stderr).to.match(/gm0 is not available.*libgm\.so.*plugins\.gm\.library/);
  });
});

describe("the gm device, on the model", () => {
  it("has an adapter for each card, or says why there is none", async () => {
    const [two, none, broken, crashing] = await Promise.all(
      [{ cards: 2 }, { cards: 0 }, { broken: 1 }, { crashes: 1 }].map((faults) =>
        listed({ faults }),
      ),
    );
    expect(two.join("\n")).to.match(/^gm0 +ready +Myrinet.*\ngm1 +ready +Myrinet.*$/);
    expect(none.join("\n")).to.match(/^gm +unavailable .*finds no card on this host$/);
    expect(broken.join("\n")).to.match(/^gm0 +unavailable .*firmware is not running$/);
    expect(crashing.join("\n")).to.match(/^gm +unavailable .*crashed with SIGABRT/);
  });

  it("passes the conformance suite", async () => {
    const { stdout } = succeeded(await smc(["plugins", "check", "gm"], await fabric("gm")));
    expect(stdout).to.match(/ok +writes into a peer's memory/);
  });

  it("comes before tcp, and carries all four protocols", async () => {
    const { stderr, report } = await run([
      "-n",
      3,
      "--devices",
      "gm0,tcp",
      ...(await traffic(2, 10)),
    ]);
    expect(stderr).to.equal("");
    expect(devicesOf(report)).to.deep.equal(["gm0"]);
    expect(protocolsOf(report)).to.deep.equal(["eager", "inline", "transporter", "zerocopy"]);
  });

  it("runs on the second card, with one send token and one buffer in each class", async () => {
    const { report } = await run(["-n", 3, "--devices", "gm1", ...(await traffic(3))], {
      faults: { cards: 2, send_tokens: 1 },
      options: { receive_buffers: 1 },
    });
    expect(devicesOf(report)).to.deep.equal(["gm1"]);
  });

  it("delivers exactly once when sends fail, before they arrive or after", async () => {
    const { stderr } = await run(
      ["-n", 3, "--devices", "gm0", "--verbose", ...(await traffic(2))],
      {
        faults: { time_out_percent: 10, lost_answer_percent: 3 },
      },
    );
    expect(stderr).to.include("sending again to rank");
  });

  it("brings data to be reduced by directed send", async () => {
    const words = ["-n", 2, "--devices", "gm0", await compiled("large-sum.c"), 300_001];
    expect(protocolsOf((await run(words)).report)).to.deep.equal(["zerocopy"]);
  });

  it("uses transporter for memory that cannot be pinned", async () => {
    const { stderr, report } = await run(
      ["-n", 3, "--devices", "gm0", "--verbose", ...(await traffic(2, 10))],
      { faults: { pin_bytes: 4096 } },
    );
    expect(protocolsOf(report)).to.deep.equal(["eager", "inline", "transporter"]);
    expect(stderr).to.match(/no zerocopy for \d+ bytes: out of memory/);
  });

  it("sleeps while a peer computes for longer than GM and link_timeout wait", async () => {
    const { stderr } = await run(
      ["-n", 2, "--devices", "gm0", "--verbose", await compiled("latecomer.c"), 500],
      { faults: { patience_milliseconds: 50 }, link_timeout: 0.1 },
    );
    expect(stderr).to.include("sending again to rank 1: send timed out");
  });

  it("sleeps through a short loss of the cable, and gives up after link_timeout", async () => {
    const words = ["-n", 2, "--devices", "gm0", await compiled("latecomer.c"), 500];
    const outage = (milliseconds) => ({ outage_at: 100, outage_milliseconds: milliseconds });
    const [, lost] = await Promise.all([
      run(words, { faults: outage(400) }),
      smc(["run", ...words], await fabric("gm", { faults: outage(100_000), link_timeout: 0.2 })),
    ]);
    expect(lost.status).to.equal(1);
    expect(lost.stderr).to.match(/link to rank 1 on gm0: .*unreachable/);
  });

  it("leaves the ranks that get no port to the next device", async () => {
    const { stderr, report } = await run(
      ["-n", 3, "--devices", "gm0,tcp", ...(await traffic(4, 3))],
      {
        faults: { ports: 5 },
      },
    );
    expect(Object.values(devicesByPair(report)).sort()).to.deep.equal(["gm0", "tcp", "tcp"]);
    expect(stderr).to.include("all of its ports are in use");
  });

  describe("across hosts", () => {
    needsHosts();
    const dying = { on: { n2: { dies_at: 150 } }, link_timeout: 0.5, failover_timeout: 0.5 };

    it("moves only the pairs of a host with a broken card to tcp", async () => {
      const { stderr, report } = await onThreeHosts(
        ["--devices", "gm0,tcp", ...(await traffic(5))],
        await fabric("gm", { on: { n2: { broken: 1 } } }),
      );
      expect(devicesByPair(report)).to.deep.equal({ "0-1": "tcp", "0-2": "gm0", "1-2": "tcp" });
      expect(lines(stderr)).to.have.length(1);
      expect(stderr).to.match(/gm0 is not available for rank 1.*firmware is not running/);
    });

    it("loses nothing under --failover when a card dies", async () => {
      const { stdout, report } = await onThreeHosts(
        ["--devices", "gm0,tcp", "--failover", ...(await traffic(2, 10))],
        await fabric("gm", dying),
      );
      expect(stdout).to.equal("traffic ok\n");
      expect(devicesByPair(report)).to.deep.equal({
        "0-1": "gm0 tcp",
        "0-2": "gm0",
        "1-2": "gm0 tcp",
      });
    });
  });

  it("ends the job, with the cause, when a card dies without --failover", async () => {
    const { status, stderr } = await smc(
      ["run", "-n", 2, "--devices", "gm0,tcp", ...(await traffic(2, 10))],
      await fabric("gm", { faults: { dies_at: 50 } }),
    );
    expect(status).to.equal(1);
    expect(stderr).to.include("gm0: the card has stopped: hardware fault");
  });
});
