import { expect } from "chai";
import { copyFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { onCluster } from "../support/cluster.js";
import { needsHosts } from "../support/hosts.js";
import { devicesOf, execute, job, lines, scratch, smc, succeeded } from "../support/smc.js";
import { built, LONG } from "./support.js";

describe("MPI_Comm_spawn", () => {
  let app;
  before(async () => (app = await built("spawn.c")));

  for (const words of [["smp"], ["tcp"], ["tcp", "--tfdr"]]) {
    it(`starts children and grandchildren on ${words.join(" ")}, and reports them`, async () => {
      const { stdout, stderr, report } = await job([
        "-n",
        2,
        "--tag-output",
        "--devices",
        ...words,
        app,
        "generations",
        2,
      ]);
      expect(stderr).to.equal("");
      const said = lines(stdout).map((line) => line.replace(/ on .*/, ""));
      expect(said).to.have.members([
        "[2] 1: 0 of 2",
        "[3] 1: 1 of 2",
        "[4] 0: 0 of 2",
        "[5] 0: 1 of 2",
      ]);
      expect(report.ranks.map(({ parent }) => parent)).to.eql([undefined, undefined, 0, 0, 2, 2]);
      expect(devicesOf(report)).to.eql([words[0]]);
      const pairs = report.links.map(({ from, to }) => `${from}>${to}`);
      expect(pairs)
        .to.include.members(["1>2", "3>0", "3>4"])
        .and.to.have.length(new Set(pairs).size);
    });
  }

  it("works with no launcher, and the program ends after its children", async () => {
    const cwd = scratch({ "sub/file": "" });
    const bash = `${app} generations 1 wdir sub; echo over`;
    const { stdout } = succeeded(await execute("bash", ["-ec", bash], { cwd }));
    const where = `of 2 on ${hostname()} in ${cwd}/sub`;
    expect(lines(stdout).slice(0, 2)).to.have.members([`0: 0 ${where}`, `0: 1 ${where}`]);
    expect(lines(stdout).slice(2)).to.eql(["over"]);
  });

  it("joins worlds that were spawned apart", () => job(["-n", 1, app, "cousins"]));

  it("works from Fortran", async () => {
    const { stdout } = await job(["-n", 1, await built("spawn.f90")]);
    expect(lines(stdout)).to.have.members(["2 b c", "0 none", "1 first", "2 second"]);
  });

  it("gives the slots as MPI_UNIVERSE_SIZE", async () => {
    expect((await job(["-n", 2, "--hosts", "localhost:7", app, "universe"])).stdout).to.equal(
      "7\n",
    );
    const env = { SMC_UNIVERSE_SIZE: "9" };
    expect(succeeded(await execute(app, ["universe"], { env })).stdout).to.equal("9\n");
  });

  const attempt = async (words, options = {}) =>
    lines(
      (await job(["-n", 1, "--hosts", "localhost:4", app, "attempt", ...words], options)).stdout,
    );

  it("takes what fits of a soft count, or else the least", async () => {
    expect(await attempt([app, 6, "soft", "0:8:2"])).to.eql(["2 started", "++----"]);
    expect(await attempt([app, 6, "soft", "6,5"])).to.eql(["5 started", "+++++-"]);
  });

  it("looks along the path key", async () => {
    const folder = scratch();
    copyFileSync(app, join(folder, "elsewhere"));
    expect(await attempt(["elsewhere", 1, "path", `/none:${folder}`])).to.eql(["1 started", "+"]);
  });

  const files = {
    dies: "#!/bin/sh\nexit 3",
    sleeps: "#!/bin/sh\nexec sleep 100",
    half: '#!/bin/sh\n[ "$SMC_RANK" = 1 ] && kill -SEGV $$\nexec "$APP" leave',
  };
  for (const [words, cause] of [
    [["nowhere"], /cannot run nowhere: it is neither on PATH nor in this folder/],
    [["./dies"], /dies on .*\) exited with status 3 before MPI_Init/],
    [["true"], /\(true on .*\) exited before MPI_Init/],
    [["./half"], /rank 2 .* was killed by SIGSEGV before MPI_Init/],
    [["./sleeps"], /ranks 0-1 of .*sleeps did not call MPI_Init in 2 s \(spawn_timeout\)/],
    [["true", "wdir", "/none"], /cannot enter the working directory \/none/],
    [["true", "soft", "3:9"], /soft: "3:9" allows no number from 1 to 2/],
    [["true", "soft", "some"], /soft: found "some"/],
    [["true", "host", "far"], /cannot start an agent on far/],
  ]) {
    it(`says why ${words.join(" ")} fails, and goes on`, async () => {
      const env = {
        APP: app,
        SMC_RSH: "false",
        ...(words[0] === "./sleeps" && { SMC_SPAWN_TIMEOUT: "2" }),
      };
      const said = await attempt([words[0], 2, ...words.slice(1)], { cwd: scratch(files), env });
      expect(said[0]).to.match(cause);
      expect(said.at(-1)).to.equal("--");
    });
  }

  it("ends the job when a child fails later, with or without a launcher", async () => {
    const launched = await smc(["run", "-n", 1, app, "child-fails"]);
    const alone = await execute(app, ["child-fails"]);
    for (const { stderr } of [launched, alone])
      expect(stderr).to.match(/rank 1 .* exited with status 7/);
    expect([launched.status, alone.status]).to.eql([7, 1]);
  });

  it("reports a deadlock of a parent and its child", async () => {
    const { status, stderr } = await smc(["run", "-n", 1, app, "deadlock"]);
    expect(status).to.equal(1);
    expect(stderr).to.match(
      /rank 1 waits in MPI_Recv for a message from rank 0 with tag 5 on MPI_COMM_PARENT/,
    );
    expect(stderr).to.include("0 -> 1 -> 0");
  });

  it("has the children in a profile", async () => {
    const cwd = scratch();
    await job(["-n", 1, "--check", "--profile", "run.profile", app, "generations", 1], { cwd });
    succeeded(await smc(["analyze", "run.profile", "--perfetto", "trace.json"], { cwd }));
    const { stdout } = succeeded(await smc(["analyze", "run.profile"], { cwd }));
    expect(stdout).to.include("3 ranks").and.include("MPI_Comm_spawn");
  });

  const rounds = LONG ? 1000 : 50;
  it(`takes no more descriptors or memory after ${rounds} rounds`, async function () {
    this.timeout(600_000);
    const { stdout } = succeeded(
      await smc(["run", "-n", 1, app, "rounds", rounds], { seconds: 600 }),
    );
    const samples = lines(stdout).map((line) => line.trim().split(" ").map(Number));
    // The last children may or may not have gone when a sample is taken.
    const growth = (column) => {
      const least = (part) => Math.min(...part.map((sample) => sample[column]));
      return least(samples.slice(-3)) - least(samples.slice(2, 5));
    };
    expect(growth(0), stdout).to.be.at.most(3);
    expect(growth(1), stdout).to.be.below(512);
    expect(growth(2), stdout).to.be.at.most(8);
    expect(growth(3), stdout).to.be.below(16 << 10);
  });

  describe("across hosts", () => {
    needsHosts();

    it("fills the job's free slots, and starts agents on the hosts that it names", async () => {
      const { read, pairs } = await onCluster(
        3,
        `run -n 1 --hosts n1:2,n2 --report free.json ${app} generations 1 > free
         SMC_RSH=$RSH ${app} generations 1 host n2,n3 > named`,
      );
      const hostsIn = (name) => lines(read(name)).map((line) => / on (\w+)/.exec(line)[1]);
      expect(hostsIn("free")).to.have.members(["n1", "n2"]);
      expect(pairs("free.json")).to.eql({ smp: "n1-n1", tcp: "n1-n2" });
      expect(hostsIn("named")).to.have.members(["n2", "n3"]);
    });
  });
});
