/** Every kind of script. CI runs this folder on the oldest Node that SMC supports, and on the newest. */
import { expect } from "chai";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { program } from "../support/programs.js";
import { execute, job, lines, root, scratch, smc, succeeded } from "../support/smc.js";

const required = readFileSync(program("cases/require.cjs"), "utf8");
const imported = required.replace('const { init } = require("smc")', 'import { init } from "smc"');
const typed = (source) => source.replace("const world", "enum Unused { A }\nconst world: any");

async function run(cwd, name, ranks = 1) {
  const { stdout, stderr } = await job(["-n", ranks, name], { cwd });
  expect(stderr).to.equal("");
  return lines(stdout).sort();
}

function installed(files) {
  const cwd = scratch(files);
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(root, join(cwd, "node_modules/smc"));
  return cwd;
}

describe(`a script, on Node ${process.versions.node}`, () => {
  for (const [name, how, source] of [
    ["app.cjs", "require", required],
    ["app.js", "require", required],
    ["app.cts", "require", typed(required)],
    ["app.cts", "import", typed(imported)],
    ["app.js", "import", imported],
    ["app.mjs", "import", imported],
    ["app.ts", "import", typed(imported)],
    ["app.mts", "import", typed(imported)],
  ]) {
    it(`${name} finds smc with ${how} where it is not installed, and prints no warning`, async () => {
      expect(await run(scratch({ [name]: source }), name, 2)).to.deep.equal(["0 2", "1 2"]);
    });
  }

  it("requires smc where it is installed, with a launcher and without", async () => {
    const cwd = installed({ "package.json": "{}", "app.js": required, "app.cts": typed(required) });
    expect(await run(cwd, "app.cts", 2)).to.deep.equal(["0 2", "1 2"]);
    const { stdout, stderr } = succeeded(await execute(process.execPath, ["app.js"], { cwd }));
    expect(stdout + stderr).to.equal("0 1\n");
  });

  const helpers = {
    "common.cts": 'import smc = require("smc"); export const common: unknown = smc.init();',
    "modern.mts": 'import { init } from "smc"; export const modern: unknown = init();',
    "plain.ts": 'import { init } from "smc"; export const plain: unknown = init();',
    "old.cjs": 'exports.old = require("smc").init();',
  };
  const compare = "console.log(new Set([common, modern, plain, old]).size, old.size);";
  const requiring = `const { common } = require("./common.cjs"), { modern } = require("./modern.mts");
    const { plain } = require("./plain"), { old } = require("./old.cjs");
    require("smc/plugin").definePlugin.call; require("node:assert")(require.main === module); ${compare}`;
  const importing = `import { common } from "./common.cjs"; import { modern } from "./modern.mjs";
    import { plain } from "./plain"; import { old } from "./old.cjs"; ${compare}`;
  for (const [name, source] of [
    ["app.cjs", requiring],
    ["app.cts", requiring],
    ["app.mts", importing],
  ]) {
    it(`${name} loads modules of every kind, which share one world`, async () => {
      expect(await run(scratch({ ...helpers, [name]: source }), name)).to.deep.equal(["1 1"]);
    });
  }

  it("names the line of an error in a .cts file", async () => {
    const cwd = scratch({
      "throws.cts": 'type A = 1;\n\ntype B = 2;\nthrow new Error("no");',
      "broken.cts": "\nconst a: = 1;",
    });
    expect((await smc(["run", "-n", 1, "throws.cts"], { cwd })).stderr).to.include("throws.cts:4");
    expect((await smc(["run", "-n", 1, "broken.cts"], { cwd })).stderr).to.include(
      "broken.cts:2:10",
    );
  });

  it("can be a config file or a plugin, which prints no warning either", async () => {
    const cwd = scratch({
      ".smcrc.ts": 'export default { plugins: { "./hello.ts": true as boolean } };',
      "hello.ts": `import { definePlugin } from "smc/plugin";
        export default definePlugin({ name: "hello", apiVersion: 1, apply: (): void => console.log("hello") });`,
    });
    expect(await run(cwd, "true")).to.deep.equal(["hello"]);
  });
});
