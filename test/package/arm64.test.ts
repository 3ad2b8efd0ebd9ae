// The arm64 half of the prebuilt package, under qemu-user. Emulation keeps this host's memory
// ordering, so it shows no missing fence.
import { expect } from "chai";
import { cpSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { correctPrograms, filesFor } from "../support/correct-programs.js";
import { skipIf } from "../support/needs.js";
import { output } from "../support/other-mpis.js";
import { program } from "../support/programs.js";
import { execute, lines, protocolsOf, root, scratch, succeeded } from "../support/smc.js";
import { SEED } from "../unit/native.js";
import { needsTarball, projectWithPackage, SUM } from "./support.js";

const folder = resolve(process.env.TEST_ARM64 ?? "");
const qemu = join(folder, "qemu/bin/qemu-execve-aarch64");
const env = { QEMU_LD_PREFIX: join(folder, "root"), QEMU_EXECVE: qemu };
const compiler = (name) =>
  join(root, "build/package/tools/arm64/bin", `aarch64-conda-linux-gnu-${name}`);

/** qemu is a program of this host, whose loader says that it passes over LD_AUDIT's arm64 module. */
const withoutQemus = (stderr) =>
  lines(stderr).filter((it) => !/^ERROR: ld.so: .* audit interface: cannot open shared/.test(it));

/** It starts its own executable, which only an emulated agent can. */
const SPAWNS = "functions/processes.c";

describe("on arm64", function () {
  this.timeout(300_000);
  needsTarball();
  skipIf(
    () => !process.env.TEST_ARM64 && "it needs the folder from .ci/arm64-root, named in TEST_ARM64",
  );

  let installed;
  before(async () => {
    const project = await projectWithPackage({}, "--ignore-scripts", "--cpu=arm64");
    installed = join(project, "node_modules/smc");
  });

  async function compiled(source, ...flags) {
    const app = join(scratch(), "app");
    const words = [
      "cc",
      "-O1",
      "-pthread",
      `-I${program("")}`,
      program(source),
      ...flags,
      "-o",
      app,
    ];
    const choice = { SMC_BUILD: "arm64", SMC_CC: compiler("gcc") };
    await output(join(installed, "bin/smc"), words, { env: choice });
    return app;
  }

  describe("the engine's own tests pass:", () => {
    for (const [source, trials] of [
      ["unit/matching.cc", 20],
      ["unit/layout.cc", 300],
      ["unit/smp.cc", 3],
      ["devices/failover/fuzz-layer.cc", 20],
    ]) {
      it(source, async () => {
        const app = join(scratch(), "app");
        const flags =
          "-std=gnu++20 -Wall -Werror -D_GLIBCXX_ASSERTIONS -I. -Inative -Inative/include -Ibuild";
        await output(compiler("g++"), [...flags.split(" "), `test/${source}`, "-o", app], {
          cwd: root,
        });
        const { wrongCopies = 0, ...counts } = JSON.parse(
          await output(qemu, [app, SEED, trials], { env }),
        );
        expect(wrongCopies).to.equal(0);
        expect(Math.max(...Object.values(counts))).to.be.above(0);
      });
    }
  });

  describe("with every process emulated", () => {
    async function run(words, files) {
      const node = [join(folder, "root/usr/bin/node"), join(installed, "bin/smc")];
      const options = { cwd: scratch(files), env, seconds: 250 };
      const { stdout, stderr } = succeeded(
        await execute(qemu, [...node, "run", ...words], options),
      );
      expect(withoutQemus(stderr)).to.deep.equal([]);
      return stdout;
    }

    it("a C job runs, and gets SMC's library in the place of the one in its rpath", async () => {
      // An rpath comes before LD_LIBRARY_PATH, so only the audit module can keep this one out.
      const other = scratch({ "libmpi.so.12": "not a library" });
      const app = join(scratch(), "app");
      const prefix = join(installed, "build/arm64");
      await output(compiler("gcc"), [
        ...[`-I${prefix}/include`, program("traffic.c"), `-L${prefix}/lib`, "-lmpi", "-o", app],
        `-Wl,--disable-new-dtags,-rpath,${other}`,
      ]);
      expect(await run(["-n", 2, app, 1, 2, 300_000])).to.equal("traffic ok\n");
    });

    it("a C job spawns and connects", async () => {
      await run(["-n", 4, await compiled(correctPrograms[SPAWNS].source)]);
    });

    it("a TypeScript job runs", async () => {
      const files = { "app.ts": `${SUM} console.log(process.arch);` };
      expect(lines(await run(["-n", 2, "app.ts"], files)).sort()).to.deep.equal([
        "3",
        "3",
        "arm64",
        "arm64",
      ]);
    });
  });

  // Node takes seconds to start under qemu, so these have this host's monitor and agent.
  describe("with the ranks emulated", () => {
    before(() => {
      const [arm64, x64, mixed] = ["arm64", "Release", "mixed"].map((it) =>
        join(installed, "build", it),
      );
      cpSync(arm64, mixed, { recursive: true });
      for (const name of ["system.node", "smc-supervisor"])
        cpSync(join(x64, "lib/smc", name), join(mixed, "lib/smc", name));
    });

    async function run(options, app, args, files) {
      const cwd = scratch(files);
      const words = ["run", "--report", "report.json", ...options, qemu, app, ...args];
      const mixed = { ...env, SMC_BUILD: "mixed", SMC_REDIRECT: "false" };
      const result = await execute(join(installed, "bin/smc"), words, {
        cwd,
        env: mixed,
        seconds: 250,
      });
      return {
        ...result,
        report: () => JSON.parse(readFileSync(join(cwd, "report.json"), "utf8")),
      };
    }

    for (const options of ["--devices smp", "--devices tcp", "--devices tcp --tfdr"]) {
      it(`random traffic passes with ${options}`, async () => {
        const words = ["-n", 3, ...options.split(" ")];
        const { stdout, report } = succeeded(
          await run(words, await compiled("traffic.c"), [2, 4, 300_000]),
        );
        expect(stdout).to.equal("traffic ok\n");
        expect(protocolsOf(report())).to.include.members(["inline", "eager"]);
      });
    }

    for (const [name, { source, ranks = 4, args = [] }] of Object.entries(correctPrograms)) {
      if (name === SPAWNS) continue;
      it(`${name} passes`, async () => {
        succeeded(await run(["-n", ranks], await compiled(source), args, filesFor[name]));
      });
    }

    it("a crash is reported with its source line", async () => {
      const source =
        "#include <mpi.h>\nint main() {\n  MPI_Init(0, 0);\n  *(volatile int*)8 = 1;\n}";
      const app = await compiled(join(scratch({ "crash.c": source }), "crash.c"), "-g");
      const { status, stderr } = await run(["-n", 1], app, []);
      expect(status).to.equal(139);
      expect(stderr)
        .to.include("SIGSEGV")
        .and.match(/\bmain\b/);
    });
  });
});
