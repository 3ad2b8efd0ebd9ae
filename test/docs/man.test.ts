import { expect } from "chai";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { awkward, greeter } from "../support/greeter.js";
import { needsPackage } from "../support/needs.js";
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

  it("are refused a folder that cannot be made", async () => {
    const { status, stderr } = await smc(["man", "greeter.mjs"], { cwd });
    expect(status).to.equal(2);
    expect(stderr).to.match(/cannot write greeter.mjs\/man1\/smc.1: not a directory/);
  });
});
