import { expect } from "chai";
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { awkward, greeter } from "../support/greeter.js";
import { needsPackage, skipIf } from "../support/needs.js";
import { npm } from "../support/packages.js";
import { execute, root, scratch, smc, succeeded } from "../support/smc.js";

/** The page as `man` shows it, on one line. */
async function man(name, env) {
  const options = { env: { MANPATH: undefined, LC_ALL: "C.UTF-8", ...env } };
  const { stdout, stderr } = succeeded(await execute("man", ["--warnings=w", name], options));
  expect(stderr).to.equal("");
  return stdout.replace(/\s+/g, " ");
}

describe("man pages", () => {
  needsPackage("man-db", "man");
  const cwd = scratch(greeter);
  const env = { MANPATH: join(cwd, "man") };
  before(async () => succeeded(await smc(["man", "man"], { cwd })));

  it("have every command and option that the help has", async () => {
    const help = async (...words) => (await smc([...words, "--help"], { cwd })).stdout;
    const commands = (await help()).match(/(?<=^ {2})(?!help)[a-z+]+/gm);
    expect(commands).to.include.members(["run", "det", "greet"]);
    expect(readdirSync(join(cwd, "man/man1"))).to.include.members([
      ...commands.map((name) => `smc-${name}.1`),
      "smc-det-stat.1",
    ]);
    for (const name of ["run", "mpiexec"]) {
      const options = (await help(name)).match(/(?<=^ {2})-[\w-]+/gm);
      expect(options).to.have.length.above(30);
      expect((await man(`smc-${name}`, env)).split(/,? /)).to.include.members(options);
    }
  });

  it("show a plugin's help as it was written", async () => {
    expect(await man("smc-run", env)).to.include(`--greeting <text> ${awkward}`);
    expect(await man("smc", env)).to.include(`smc-greet(1) ${awkward}`);
  });

  it("leave out the commands that only SMC runs", () => {
    expect(readdirSync(join(cwd, "man/man1")).join()).not.to.match(/agent|singleton|smc-pmi/);
  });

  it("are found beside the prefix's bin, also under the names of its programs", async () => {
    const PATH = `${join(root, "build/Release/bin")}:${process.env.PATH}`;
    expect(await man("smc-run", { PATH }))
      .to.include("--hostfile")
      .and.not.include("--greeting");
    expect(await man("mpiexec", { PATH })).to.include("smc mpiexec [options] PROGRAM");
    expect(await man("mpicc_abi", { PATH })).to.include("compile and link a C program");
    expect(await man("detstat", { PATH })).to.include("smc det stat");
  });

  describe("after a global install", () => {
    const npmVersion = () => parseInt(execFileSync("npm", ["--version"], { encoding: "utf8" }));
    skipIf(() => npmVersion() >= 12 && "npm 12 and later link no man pages");

    it("are found, and none has a name of another MPI's", async () => {
      // The package's own fields for its command and its pages, with nothing to build or download.
      const { name, version, bin, man: pages } = manifest;
      const source = scratch({
        "package.json": JSON.stringify({ name, version, bin, man: pages }),
      });
      for (const path of [bin.smc, "dist/man"])
        cpSync(join(root, path), join(source, path), { recursive: true });
      const prefix = scratch();
      await npm(["install", "--global", "--install-links", "--prefix", prefix, source], prefix);
      const PATH = `${join(prefix, "bin")}:${process.env.PATH}`;
      expect(await man("smc-run", { PATH })).to.include("--hostfile");
      const linked = readdirSync(join(prefix, "share/man/man1"));
      expect(linked, '"man" in package.json').to.eql(readdirSync(join(root, "dist/man/man1")));
      expect(linked.filter((it) => !it.startsWith("smc"))).to.eql([]);
    });
  });

  it("are refused a folder that cannot be made", async () => {
    const { status, stderr } = await smc(["man", "greeter.mjs"], { cwd });
    expect(status).to.equal(2);
    expect(stderr).to.match(/cannot write greeter.mjs\/man1\/smc.1: not a directory/);
  });
});
