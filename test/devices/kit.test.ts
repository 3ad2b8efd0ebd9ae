import { expect } from "chai";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { needsPackage } from "../support/needs.js";
import { changed, made, npm, projectWith } from "../support/packages.js";
import { script } from "../support/programs.js";
import { devicesOf, execute, job, lines, root, scratch, smc, succeeded } from "../support/smc.js";

const example = (file) => readFileSync(join(root, "examples/plugins/device", file), "utf8");

/** A project with the example device in it, built from this source. */
async function withDevice(source, index = example("index.ts")) {
  const cwd = scratch({
    "device.c": source,
    "index.ts": index,
    ".smcrc": "plugins: { ./index.ts: true }",
  });
  const flags = ["-shared", "-fPIC", `-I${root}native/include`];
  succeeded(await execute("cc", [...flags, "device.c", "-o", "device.so"], { cwd }));
  return cwd;
}

/** Declares tests that mostly wait, and so run at once. Each is still reported by itself. */
function together(title, declare) {
  describe(title, () => {
    const tests = [];
    declare((name, run) => tests.push({ name, run }));
    before(async () => {
      for (const test of tests) test.ended = test.run();
      await Promise.allSettled(tests.map(({ ended }) => ended));
    });
    for (const test of tests) it(test.name, () => test.ended);
  });
}

together("smc plugins check", (it) => {
  for (const device of ["smp", "tcp"]) {
    it(`passes ${device}`, async () => {
      const { stdout, stderr } = succeeded(await smc(["plugins", "check", device]));
      expect(stdout).to.match(/^ok +writes into a peer's memory/m);
      expect(lines(stdout).at(-1)).to.equal(`${device} conforms`);
      expect(stderr).to.equal("");
    });
  }

  const delivery = "if (host->deliver(";
  const faults = [
    [
      "loses a packet",
      delivery,
      `if (bytes == 48 + 100) continue; ${delivery}`,
      /where \d+ was due/,
    ],
    ["never lets a rank sleep", "  return 1;", "  return 0;", /burns a core/],
    ["lets strangers in", " || !proves_secret(host, it)", "", /without the job's secret/],
  ];
  for (const [fault, from, to, message] of faults) {
    it(`fails a device that ${fault}`, async () => {
      const index = changed(example("index.ts"), '"host"', '"network"');
      const cwd = await withDevice(changed(example("device.c"), from, to), index);
      const { status, stderr } = await smc(["plugins", "check", "postbox"], { cwd });
      expect(stderr).to.match(message).and.include("postbox does not conform");
      expect(status).to.equal(1);
    });
  }

  it("says why a device cannot be checked", async () => {
    const [unknown, absent] = await Promise.all([
      smc(["plugins", "check", "tpc"]),
      smc(["plugins", "check", "tcp7"]),
    ]);
    expect(unknown).to.include({ status: 2 });
    expect(unknown.stderr).to.include('Did you mean "tcp"?');
    expect(absent).to.include({ status: 1 });
    expect(absent.stderr).to.include("tcp7 cannot be checked here: there is no such adapter");
  });
});

together("smc plugins new", (it) => {
  it("makes a device that passes its test, and works once packed and installed", async () => {
    const folder = await made("device", "@acme/smc-fast-wire");
    expect((await npm(["test"], folder)).stdout).to.include("fast-wire conforms");
    const cwd = await projectWith(folder, { ".smcrc": 'plugins: { "@acme/smc-fast-wire": true }' });
    const words = ["-n", 2, "--devices", "fast-wire", script("world.barrier();")];
    expect(devicesOf((await job(words, { cwd })).report)).to.eql(["fast-wire"]);
  });

  it("makes a collective that passes its test", async () => {
    const { stdout } = await npm(["test"], await made("collective", "mine"));
    expect(stdout).to.include("allreduce mine: proved").and.include("mine is right on 5 ranks");
  });

  it("makes a profiler that passes its test", async () => {
    const { stdout } = await npm(["test"], await made("profiler", "mine"));
    expect(stdout).to.match(/pass 1$/m);
  });

  it("refuses a wrong kind, a wrong name, and a folder that is in use", async () => {
    const cwd = scratch({ "used/notes": "mine" });
    const cases = [
      ["devise", "x", 'Did you mean "device"?'],
      ["device", "../x", "a name starts with a small letter"],
      ["device", "tcp", "taken by SMC itself"],
      ["device", "used", "it is not empty"],
    ];
    for (const [kind, name, message] of cases) {
      const { status, stderr } = await smc(["plugins", "new", kind, name], { cwd });
      expect(stderr).to.include(message);
      expect(status).to.equal(2);
    }
  });
});

describe("smc plugins new, with the DAT headers", () => {
  needsPackage("libdapl-dev", "/usr/include/dat2/udat.h");
  it("makes a DAT provider that passes its test", async () => {
    const { stdout } = await npm(["test"], await made("dat-provider", "smc-dat-acme"));
    expect(stdout).to.include("dat-acme conforms");
  });
});

together("a plugin that cannot be used", (it) => {
  it("is named when its module is for another ABI, and the job takes the next device", async () => {
    const cwd = await withDevice("void* smc_device_v2(void) { return 0; }");
    const words = ["-n", 2, "--devices", "postbox,tcp", script("world.barrier();")];
    const { stderr, report } = await job(words, { cwd });
    expect(stderr).to.match(/plugin postbox: .* built for version 2 of the device ABI/);
    expect(devicesOf(report)).to.eql(["tcp"]);
  });

  const modules = [
    [
      "crashes",
      "__attribute__((constructor)) void f() { __builtin_trap(); }",
      "crashes as it loads",
    ],
    ["lacks a symbol", "void gone(); void smc_device_v1() { gone(); }", "undefined symbol: gone"],
    ["has no operations", "void* smc_device_v1() { return 0; }", "leaves out the operation open"],
  ];
  for (const [fault, source, message] of modules) {
    it(`is listed beside the others when its module ${fault}`, async () => {
      const { stdout } = succeeded(await smc(["devices"], { cwd: await withDevice(source) }));
      expect(lines(stdout)[0])
        .to.match(/^postbox +unavailable +plugin postbox: /)
        .and.include(message);
      expect(stdout).to.match(/^smp +ready/m);
    });
  }

  const scripts = [
    ["is for another API", "apiVersion: 1", "apiVersion: 2", /index.ts: apiVersion: found 2/],
    ["throws", "export default", "throw new Error('no'); export default", /failed to load: no/],
    ["leaves out a field", "maxPacket:", "most:", /plugin postbox, .* capabilities.maxPacket/],
  ];
  for (const [fault, from, to, message] of scripts) {
    it(`is named when its TypeScript ${fault}`, async () => {
      const cwd = scratch({ "index.ts": changed(example("index.ts"), from, to) });
      writeFileSync(join(cwd, ".smcrc"), "plugins: { ./index.ts: true }");
      const { status, stderr } = await smc(["run", "-n", 2, "--devices", "postbox", "true"], {
        cwd,
      });
      expect(stderr).to.match(message);
      expect(status).to.equal(2);
    });
  }
});
