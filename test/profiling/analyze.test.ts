import { expect } from "chai";
import fc from "fast-check";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { LogReader } from "../../plugins/profilers/analyze/log.js";
import { readProfile } from "../../plugins/profilers/analyze/profile.js";
import { tallyProfile } from "../../plugins/profilers/analyze/profile-tally.js";
import { needsHosts, onHosts } from "../support/hosts.js";
import { skipIf } from "../support/needs.js";
import { cProgram, script } from "../support/programs.js";
import { root, scratch, smc, SMC, start, succeeded, until } from "../support/smc.js";
import { spawnSync } from "node:child_process";
import { analysisOf, countsOf, fileWith, profiled, profileOf, RING } from "./support.js";

/** One job, as each kind of input. The logs have the program's own output in them. */
async function inputsOf(words) {
  const profile = join(scratch(), "job.profile");
  const options = ["--profile", profile, "--timing", "--trace-options", "-f arg;timing"];
  const { stdout, stderr } = succeeded(await smc(["run", ...options, ...words]));
  const only = (pattern) => fileWith(stdout + stderr.match(pattern).join("") + stdout);
  return {
    profile,
    trace: only(/^ +\d+: {2}.*\n/gm),
    timing: only(/^\d+: .*\n/gm),
    both: fileWith(stderr + stdout),
  };
}

async function perfettoOf(profile) {
  const file = join(scratch(), "trace.json");
  succeeded(await smc(["analyze", profile, "--perfetto", file]));
  return JSON.parse(readFileSync(file, "utf8")).traceEvents;
}

/** [sent, received] for each message. */
function flowsOf(events) {
  const ends = new Map(events.filter(({ ph }) => ph === "f").map((it) => [it.id, it]));
  return events.filter(({ ph }) => ph === "s").map((it) => [it, ends.get(it.id)]);
}

describe("smc analyze", () => {
  let ring, slow;
  before(async () => {
    ring = await inputsOf(["-n", 3, await profiled(), "ring"]);
    slow = await inputsOf(["-n", 4, await profiled(), "slow", 2]);
  });

  for (const kind of ["profile", "trace", "timing", "both"]) {
    it(`counts calls and traffic from ${kind}`, async () => {
      const analysis = await analysisOf(ring[kind]);
      expect(countsOf(analysis)).to.deep.equal({
        ...{ MPI_Init: 3, MPI_Comm_rank: 3, MPI_Comm_size: 3, MPI_Finalize: 3 },
        ...{ MPI_Isend: 60, MPI_Recv: 60, MPI_Wait: 60 },
      });
      expect(
        analysis.traffic.map(({ from, to, messages, bytes }) => [from, to, messages, bytes]),
      ).to.deep.equal(
        [0, 1, 2].map((rank) => [
          rank,
          (rank + 1) % 3,
          RING.messages,
          // A timing report has only the mean length, rounded.
          kind === "timing" ? 20 * Math.round(RING.bytes / 20) : RING.bytes,
        ]),
      );
      if (kind === "timing") return;
      expect(analysis.sizes.map(({ upTo, count }) => [upTo, count])).to.deep.equal([
        [0, 6],
        [64, 30],
        [4096, 15],
        [2 ** 20, 9],
      ]);
    });

    it(`names the slow rank first, from ${kind}`, async () => {
      const { findings, imbalance } = await analysisOf(slow[kind]);
      expect(findings[0].text).to.match(/^Rank 2 is the one that the others wait for/);
      expect(imbalance).to.be.above(1);
      expect(findings.find((it) => it.kind === "threshold").figures).to.include({
        threshold: 128 << 10,
        messages: 32,
      });
    });
  }

  it("prints findings and tables, from standard input too", async () => {
    const { stdout } = succeeded(await smc(["analyze", "-"], { input: readFileSync(slow.both) }));
    expect(stdout).to.match(/^Log of trace and timing: 4 ranks.*\n\nFindings\n {2}1\. Rank 2 /);
    expect(stdout).to.match(/^ {2}MPI_Sendrecv +32 .* 3\.13 MiB$/m);
    expect(stdout).to.match(/^ {2}3 -> 0 +8 +800 KiB/m);
  });

  it("counts the time in an await as waiting, and reads regions", async () => {
    const app = script(`
      const nap = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
      assert.equal(smc.region("nap", () => (world.rank === 1 && nap(), 7)), 7);
      assert.throws(() => smc.region("fails", () => assert.fail()));
      await smc.region("meet", () => world.ibarrier());`);
    const { findings, regions } = await analysisOf(await profileOf(["-n", 2, app]));
    expect(findings[0].text).to.match(/^Rank 1 is the one .* MPI_Wait/);
    expect(countsOf({ calls: regions })).to.deep.equal({ nap: 2, fails: 2, meet: 2 });
    expect(regions.find(({ name }) => name === "meet").seconds).to.be.above(0.1);
  });

  it("reads a log that is compressed, or was saved on Windows, and adds up appended runs", async () => {
    const text = readFileSync(ring.both, "utf8");
    const windows = Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
    const analysis = await analysisOf(fileWith(gzipSync(text)), fileWith(windows));
    expect(countsOf(analysis)).to.include({ MPI_Isend: 120, MPI_Init: 6 });
    expect(analysis.traffic[0]).to.include({ messages: 2 * RING.messages });
  });

  it("reads a log alike wherever its pieces end", () => {
    const text = readFileSync(ring.both, "utf8");
    const read = (cuts) => {
      const reader = new LogReader();
      cuts
        .toSorted((a, b) => a - b)
        .concat(text.length)
        .reduce((from, to) => (reader.write(text.slice(from, to)), to), 0);
      return reader.end().tally.totals();
    };
    const whole = read([]);
    fc.assert(
      fc.property(
        fc.array(fc.nat(text.length), { maxLength: 200, size: "max" }),
        (cuts) => void expect(read(cuts)).to.deep.equal(whole),
      ),
      { seed: 8, numRuns: 30 },
    );
  });

  it("exports every call and message for Perfetto", async () => {
    const events = await perfettoOf(ring.profile);
    expect(events.filter(({ ph }) => ph === "X")).to.have.length(3 * 64);
    const flows = flowsOf(events);
    expect(flows).to.have.length(3 * RING.messages);
    const callAt = ({ tid, ts }) =>
      events.find((it) => it.ph === "X" && it.tid === tid && it.ts <= ts && ts <= it.ts + it.dur);
    for (const [sent, received] of flows) {
      expect(callAt(sent).args).to.include({
        tag: callAt(received).args.tag,
        bytes: callAt(received).args.bytes,
      });
      expect(received.ts).to.be.at.least(sent.ts);
    }
  });

  it("exports only what Perfetto keeps, even of messages that move between calls", async () => {
    const app = await cProgram(`MPI_Request request;
      if (rank == 1) MPI_Irecv(&size, 1, MPI_INT, 0, 0, MPI_COMM_WORLD, &request), usleep(300000);
      if (rank == 0) usleep(100000), MPI_Isend(&size, 1, MPI_INT, 1, 0, MPI_COMM_WORLD, &request);
      MPI_Wait(&request, MPI_STATUS_IGNORE);`);
    for (const profile of [
      await profileOf(["-n", 2, app]),
      await profileOf(["-n", 4, join(root, "test/released/70a61c3/job.ts")]),
    ]) {
      const events = await perfettoOf(profile);
      const nanoseconds = (microseconds) => Math.round(microseconds * 1000);
      const slices = events
        .filter(({ ph }) => ph === "X")
        .map(({ tid, ts, dur }) => ({
          tid,
          start: nanoseconds(ts),
          end: nanoseconds(ts) + nanoseconds(dur),
        }));
      // It drops negative times, slices that overlap without nesting, and arrows that end in no slice.
      for (const a of slices) {
        expect(a.start).to.be.within(0, a.end);
        expect(
          slices.filter(
            (b) => a.tid === b.tid && a.start < b.start && b.start < a.end && a.end < b.end,
          ),
        ).to.deep.equal([]);
      }
      const ends = flowsOf(events).flat();
      expect(ends).not.to.have.length(0);
      for (const { tid, ts, bp } of ends) {
        const time = nanoseconds(ts);
        expect(slices.some((it) => it.tid === tid && it.start <= time && time < it.end)).to.equal(
          true,
        );
        expect(bp).to.equal("e");
      }
      // A thread's number is its own in the whole trace.
      const threads = new Set(
        events.filter(({ tid }) => tid).map(({ pid, tid }) => `${pid} ${tid}`),
      );
      expect(new Set([...threads].map((it) => it.split(" ")[1])).size).to.equal(threads.size);
    }
  });

  it("says what is wrong with its input", async () => {
    const future = readFileSync(ring.profile, "latin1").replace("SMC profile 1", "SMC profile 2");
    for (const [words, complaint] of [
      [["absent"], "cannot read absent: no such file"],
      [[fileWith("hello\n")], "found no profile, trace or timing report"],
      [
        [fileWith(Buffer.from(future, "latin1"))],
        "a profile of version 2, but this SMC reads version 1",
      ],
      [[ring.trace, "--perfetto"], "--perfetto needs a profile"],
      [[ring.profile, "--html", ring.profile], "is the input"],
    ]) {
      const { status, stderr } = await smc(["analyze", ...words]);
      expect(stderr).to.include(complaint);
      expect(status).to.equal(2);
    }
  });

  it("opens a profile that is cut anywhere as far as it goes", () => {
    const bytes = readFileSync(ring.profile);
    let before = 0;
    for (let length = bytes.indexOf("}}") + 2; length < bytes.length; length += 97) {
      const profile = readProfile(fileWith(bytes.subarray(0, length)));
      const calls = tallyProfile(profile).totals().calls;
      const count = calls.reduce((sum, it) => sum + it.count, 0);
      expect(profile.complete).to.equal(false);
      expect(count).to.be.at.least(before);
      expect(calls.map(({ name }) => name)).not.to.include("?");
      before = count;
    }
    expect(before).to.be.above(150);
  });

  it("opens the profile of a job that was killed", async () => {
    const file = join(scratch(), "killed.profile");
    const { child, ended } = start(SMC, [
      "run",
      "-n",
      2,
      "--profile",
      file,
      await profiled(),
      "forever",
    ]);
    await until(() => statSync(file, { throwIfNoEntry: false })?.size > 10_000);
    child.kill("SIGKILL");
    await ended;
    const { stdout, stderr } = succeeded(await smc(["analyze", file, "--json"]));
    expect(stderr).to.include("is cut short");
    expect(JSON.parse(stdout).complete).to.equal(false);
    expect(countsOf(JSON.parse(stdout)).MPI_Barrier).to.be.above(10);
  });
});

describe("a profile across hosts", () => {
  needsHosts();
  skipIf(
    () =>
      spawnSync("unshare", ["--time", "--fork", "true"]).status !== 0 && "it needs time namespaces",
  );

  it("aligns clocks that are hours apart", async () => {
    const cwd = scratch({
      rsh: '#!/bin/bash\nexec unshare --time --fork --monotonic $((${1#n} * 7200)) "$RSH" "$@"\n',
    });
    const bash = '"$SMC" run --hosts n1,n2 --rsh ./rsh --profile job.profile "$APP" ping-pong 200';
    succeeded(await onHosts(2, bash, { cwd, env: { APP: await profiled() } }));
    const file = join(cwd, "job.profile");
    const leads = [0, 1].map(
      (host) => readProfile(file).clocks.find((it) => it.host === host).offset / 1e9,
    );
    expect(leads[1] - leads[0]).to.be.closeTo(7200, 5);

    const flows = flowsOf(await perfettoOf(file));
    expect(flows).to.have.length(400);
    for (const [sent, received] of flows) expect(received.ts).to.be.at.least(sent.ts);
  });
});
