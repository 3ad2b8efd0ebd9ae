// Each way to install the prebuilt package, on a PATH with no compiler.
import { expect } from "chai";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { skipIf } from "../support/needs.js";
import { execute, root, scratch, succeeded } from "../support/smc.js";
import {
  needsTarball,
  npmEnvironment,
  pathWith,
  projectWithPackage,
  SUM,
  tarball,
} from "./support.js";

const JOB = ["run", "-n", 3, "app.ts"];

describe("the prebuilt package", () => {
  needsTarball();

  const inProject = (PATH, cwd = scratch({ "package.json": "{}", "app.ts": SUM })) => {
    const env = { ...npmEnvironment, PATH };
    return async (command, ...words) => succeeded(await execute(command, words, { cwd, env }));
  };

  it("installs with scripts allowed, starts no build, and has types for its examples", async () => {
    const cwd = await projectWithPackage({ "app.ts": SUM }, "--ignore-scripts=false");
    const installed = join(cwd, "node_modules/smc");
    expect(JSON.parse(readFileSync(join(installed, "package.json")))).not.to.have.any.keys(
      "scripts",
    );
    expect(existsSync(join(installed, "binding.gyp"))).to.equal(false);
    expect(
      readdirSync(join(cwd, "node_modules/.bin")).filter((it) => /mpi/.test(it)),
    ).to.deep.equal([]);
    const run = inProject(pathWith("npx", "cp"), cwd);
    expect(await run("npx", "smc", ...JOB)).to.include({ stdout: "6\n6\n6\n", stderr: "" });

    await run("cp", "-r", join(installed, "examples"), ".");
    const examples = readdirSync(join(cwd, "examples"), { recursive: true })
      .filter((name) => name.endsWith(".ts"))
      .map((name) => join("examples", name));
    expect(examples).to.include("examples/heat.ts");
    const types = ["--typeRoots", join(root, "node_modules/@types"), "--types", "node"];
    const tsc = join(root, "node_modules/.bin/tsc");
    await run(tsc, "--strict", "--noEmit", "--module", "nodenext", ...types, ...examples);
  });

  it("runs with npx, from no project", async () => {
    const env = { ...npmEnvironment, PATH: pathWith("npx"), npm_config_yes: "true" };
    const options = { cwd: scratch({ "app.ts": SUM }), env };
    const { stdout } = succeeded(
      await execute("npx", [`--package=${tarball}`, "smc", ...JOB], options),
    );
    expect(stdout).to.equal("6\n6\n6\n");
  });

  it("installs globally, and links only smc", async () => {
    const prefix = scratch();
    const run = inProject(`${prefix}/bin:${pathWith("npm")}`);
    await run("npm", "install", "--global", "--ignore-scripts", `--prefix=${prefix}`, tarball);
    expect(readdirSync(join(prefix, "bin"))).to.deep.equal(["smc"]);
    expect((await run("smc", ...JOB)).stdout).to.equal("6\n6\n6\n");

    // npm 12 and later link no man pages.
    const pages = join(prefix, "share/man/man1");
    if (parseInt((await run("npm", "--version")).stdout) >= 12) return;
    expect(readFileSync(join(pages, "smc-run.1"), "utf8")).to.include("hostfile");
    expect(readdirSync(pages).filter((it) => !it.startsWith("smc"))).to.eql([]);
  });

  describe("with pnpm", () => {
    const pnpm = process.env.TEST_PNPM;
    skipIf(() => !pnpm && "it needs pnpm, whose path is in TEST_PNPM");

    it("installs, and runs a job", async () => {
      const run = inProject(pathWith());
      await run(pnpm, "add", `--store-dir=${scratch()}`, tarball);
      const script = `const own = require("node:module").createRequire(require.resolve("smc"));
        console.log(own("msgpackr").isNativeAccelerationEnabled)`;
      expect((await run("node", "-e", script)).stdout, "msgpackr has its addon").to.equal("true\n");
      expect((await run(pnpm, "exec", "smc", ...JOB)).stdout).to.equal("6\n6\n6\n");
    });
  });
});
