/** The dat device, through the real libdat2, on the example provider. `npm run test:roce` has Debian's. */
import { expect } from "chai";
import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { parseConf } from "../../plugins/devices/dat/conf.js";
import { needsHosts, onHosts } from "../support/hosts.js";
import { needsPackage } from "../support/needs.js";
import { projectWith } from "../support/packages.js";
import { compiled, script } from "../support/programs.js";
import {
  devicesOf,
  job,
  lines,
  protocolsOf,
  root,
  scratch,
  smc,
  succeeded,
} from "../support/smc.js";

const entry = (name, library, parameters = "127.0.0.1 30") =>
  `${name} u2.0 nonthreadsafe default ${library} soft.1.0 "${parameters}" ""\n`;
const withConf = (text) => ({ DAT_OVERRIDE: join(scratch({ "dat.conf": text }), "dat.conf") });

/** The rows of `smc devices`, by name. */
async function devices(env, ...words) {
  const { stdout } = succeeded(await smc(["devices", ...words], { env }));
  return Object.fromEntries(lines(stdout).map((line) => /^(\S+) +(.*)/.exec(line).slice(1)));
}

describe("dat.conf", () => {
  it("has quotes, escapes and comments", () => {
    const text =
      '# one\n\n\ta  u2.0 threadsafe default "/my libs/p.so" p.1.0 "x \\"#1\\"" "" # two';
    expect(parseConf(text, "f")).to.eql([
      { name: "a", library: "/my libs/p.so", parameters: 'x "#1"', threadSafe: true },
    ]);
  });

  it("gives a name to its first default entry for uDAPL 2.0", () => {
    const others = [entry("a", "old").replace("u2.0", "u1.2"), entry("a", "spare")];
    const text = others[0] + others[1].replace("default", "nondefault") + entry("a", "1");
    expect(parseConf(text + entry("a", "2"), "f").map((it) => it.library)).to.eql(["1"]);
  });

  it("says what is wrong with a line, and reads on", () => {
    const mistakes = [
      [' ""', "", "8 fields, not 7"],
      [' ""', ' "', "a quote is not closed"],
      [' ""', " “”", "quotes must be plain"],
      ["u2.0", "2.0", 'found "2.0"'],
      ["nonthreadsafe", "safe", "threadsafe or nonthreadsafe"],
    ];
    for (const [from, to, message] of mistakes) {
      const [bad, good] = parseConf(
        `\n${entry("a", "p").replace(from, to)}${entry("b", "p")}`,
        "f",
      );
      expect(bad.refusal)
        .to.match(/^f:2: /)
        .and.include(message);
      expect(good).to.include({ name: "b", library: "p" });
    }
  });
});

describe("the dat device", () => {
  needsPackage("libdapl-dev", "/usr/include/dat2/udat.h");
  let project, provider;
  before(async () => {
    project = await projectWith(join(root, "examples/plugins/dat-provider"));
    provider = join(project, "node_modules/smc-softdat/provider.so");
  });

  function configured(setting) {
    const text = `devices: [softdat, tcp]\nplugins: { smc-softdat: ${setting} }`;
    writeFileSync(join(project, ".smcrc"), text);
    return { cwd: project };
  }

  describe("with a provider from a package", () => {
    it("moves messages while a rank is outside MPI", async () => {
      const words = ["-n", 2, "--timeout", 60, await compiled("mpi/progress.c", ["-pthread"])];
      const { report } = await job(words, configured(true));
      expect(devicesOf(report)).not.to.include("tcp");
    });

    it("carries traffic by all four protocols", async () => {
      const words = ["-n", 3, await compiled("traffic.c"), 1, 6, 2 << 20];
      const { stdout, stderr, report } = await job(words, configured(true));
      expect({ stdout, stderr }).to.eql({ stdout: "traffic ok\n", stderr: "" });
      expect(devicesOf(report)).to.eql(["softdat"]);
      expect(protocolsOf(report)).to.eql(["eager", "inline", "transporter", "zerocopy"]);
    });

    it("goes through libdat2, and reaches a peer that makes no calls", async () => {
      const sent = JSON.stringify(join(scratch(), "sent"));
      const program = script(`
        const fs = await import("node:fs");
        assert.match(fs.readFileSync("/proc/self/maps", "utf8"), /libdat2\\.so/);
        if (world.rank === 0) {
          world.values.send("hello", 1);
          fs.writeFileSync(${sent}, "");
        } else {
          while (!fs.existsSync(${sent})) await new Promise((wake) => setTimeout(wake, 10));
          console.log(world.values.recv(0));
        }`);
      const { stdout, report } = await job(["-n", 2, program], configured(true));
      expect(stdout).to.equal("hello\n");
      expect(devicesOf(report)).to.eql(["softdat"]);
    });

    it("falls back when the package is off, or has no adapter", async () => {
      const cases = [
        [false, "off: smc-softdat"],
        ["{ interface: nosuch0 }", "no interface nosuch0"],
      ];
      for (const [setting, reason] of cases) {
        const words = ["-n", 2, await compiled("traffic.c"), 1, 1];
        const { stderr, report } = await job(words, configured(setting));
        expect(lines(stderr)).to.have.length(1);
        expect(stderr).to.include(reason);
        expect(devicesOf(report)).to.eql(["tcp"]);
      }
    });

    it("checks the package's options against its schema", async () => {
      const { status, stderr } = await smc(["run", "true"], configured("{ timeout: 0 }"));
      expect(stderr).to.include("plugins.smc-softdat.timeout: found 0, but it must be at least 1");
      expect(status).to.equal(2);
    });

    describe("between hosts", () => {
      needsHosts();
      /** Rank 1 takes the provider's interface down in mid-run. */
      function withCut(options, where) {
        const program = script(`
          const { execSync } = await import("node:child_process");
          for (let lap = 0; lap < 20; lap++) {
            if (lap === 10 && world.rank === 1) execSync("ip link set eth1 down");
            world.values.send(lap, 1 - world.rank);
            assert.equal(world.values.recv(1 - world.rank), lap);
          }`);
        const command = `$SMC run --hosts n1,n2 --rsh "$RSH" ${options} ${program}`;
        return onHosts(2, command, where);
      }

      it("names the device when the link is cut, and under --failover moves to tcp", async () => {
        const where = configured("{ interface: eth1, timeout: 1 }");
        const [plain, recovered] = await Promise.all([
          withCut("", where),
          withCut("--failover", where),
        ]);
        expect(plain.stderr).to.match(/lost its link to rank \d.* on softdat/);
        expect(plain.status).to.equal(1);
        expect(succeeded(recovered).stderr).to.match(/softdat.*tcp/);
      });
    });
  });

  describe("with entries of dat.conf", () => {
    it("conforms, even with the fewest slots and small writes", async () => {
      const cwd = scratch({ ".smcrc": "plugins: { dat: { buffer_size: 32K, write_size: 64K } }" });
      const env = withConf(entry("soft-1", provider));
      const { stdout } = succeeded(await smc(["plugins", "check", "soft-1"], { cwd, env }));
      expect(stdout).to.match(/^ok +writes to the new pages/m);
      expect(stdout).to.match(/^ok +ignores a rank without the job's secret/m);
    });

    it("lists each adapter, or why it does not open", async () => {
      const text =
        entry("good", provider) + entry("lost", "libgone.so") + entry("odd", provider, "?");
      const rows = await devices(withConf(`\ufeff${text.replaceAll("\n", "\r\n")}`));
      expect(rows.good).to.match(/^ready .* zerocopy from/);
      expect(rows.lost).to.match(/^unavailable +libgone.so: cannot open/);
      expect(rows.odd).to.match(/^unavailable +cannot open the adapter: DAT_INVALID_ADDRESS/);
    });

    it("gives the stock file one line, unless asked for all", async () => {
      const env = { ...withConf(readFileSync("/etc/dat.conf")), SYSFS_PATH: scratch() };
      const [rows, all] = await Promise.all([devices(env), devices(env, "--all")]);
      expect(Object.keys(rows).filter((name) => name.startsWith("ofa-"))).to.eql([]);
      expect(rows.dat).to.match(/^unavailable +no entry of .*dat.conf is for hardware/);
      expect(all["ofa-v2-ib0"]).to.match(/^absent +this host has no RDMA card/);
    });

    it("numbers the active InfiniBand ports", async () => {
      // The example stands in for scm, whose parameters "CARD PORT" it reads as "ADDRESS SECONDS".
      const scm = join(scratch(), "libdaploscm.so.2");
      symlinkSync(provider, scm);
      const cards = [
        ["iwarp", "127.0.0.1", "4: RNIC", "4: ACTIVE"],
        ["second", "127.0.0.4", "1: CA", "4: ACTIVE"],
        ["again", "127.0.0.4", "1: CA", "4: ACTIVE"],
        ["down", "127.0.0.2", "1: CA", "1: DOWN"],
        ["first", "127.0.0.3", "1: CA", "4: ACTIVE"],
      ];
      const files = cards.flatMap(([, card, type, state]) => [
        [`class/infiniband/${card}/node_type`, type],
        [`class/infiniband/${card}/ports/9/state`, state],
      ]);
      const env = {
        ...withConf(cards.map(([name, card]) => entry(name, scm, `${card} 9`)).join("")),
        SYSFS_PATH: scratch(Object.fromEntries(files)),
      };
      const rows = await devices(env);
      expect(rows.ib0).to.match(/^ready +first,/);
      expect(rows.ib1).to.match(/^ready +second,/);
      expect(rows.down).to.include("is not active");
      expect(rows).not.to.have.property("ib2");
      const words = ["-n", 2, "--devices", "ib1", await compiled("traffic.c"), 2, 1];
      expect(devicesOf((await job(words, { env })).report)).to.eql(["ib1"]);
    });
  });

  it("says how to add it to a build that lacks it", async () => {
    const build = scratch();
    cpSync(join(root, "build/Release/lib"), join(build, "lib"), { recursive: true });
    rmSync(join(build, "lib/smc/dat.so"));
    const rows = await devices({ SMC_BUILD: relative(join(root, "build"), build) });
    expect(rows.dat).to.include("libdapl-dev").and.include("npm run build");
    expect(rows.smp).to.match(/^ready/);
  });
});
