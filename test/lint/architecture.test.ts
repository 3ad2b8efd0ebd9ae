// The rules of the architecture, tried on copies of the work tree.
import { expect } from "chai";
import {
  appendFileSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { changed, copyOfTree } from "../support/packages.js";
import { execute, lines, root, succeeded } from "../support/smc.js";

async function checkout() {
  const cwd = await copyOfTree();
  symlinkSync(join(root, "node_modules"), join(cwd, "node_modules"));
  return cwd;
}

describe("the linter", () => {
  it("refuses each kind of wrong import", async () => {
    const cwd = await checkout();
    const wrong = [
      ["core/kernel/config.ts", "../job/binding.js", "kernel-imports-only-lower-layers"],
      ["core/agent/lines.ts", "../monitor/syslog.js", "agent-imports-only-lower-layers"],
      ["core/util/errors.ts", "./words.js", "no-cycle"],
      ["core/cli/prefix.ts", "../../plugins/devices/det/counters.js", "core-imports-no-plugin"],
      ["core/cli/agent.ts", "../build/aliases.js", "nothing-imports-build"],
      [
        "plugins/launchers/ssh/index.ts",
        "../../../core/util/range.js",
        "plugins-import-only-smc/plugin",
      ],
      [
        "plugins/launchers/pbs/index.ts",
        "../../../core/api/plugin/index.js",
        "plugins-import-only-smc/plugin",
      ],
    ];
    for (const [file, target] of wrong)
      appendFileSync(join(cwd, file), `import type * as Wrong from "${target}";\n`);
    const { status, stdout } = await execute("npm", ["run", "lint:imports"], { cwd });
    for (const [file, , rule] of wrong) expect(stdout).to.include(`${rule}: ${file}`);
    expect(status).not.to.equal(0);
  });
});

describe("without det and the profilers", function () {
  this.timeout(900_000);

  it("SMC builds, runs a job, and has no trace of them", async () => {
    const cwd = await checkout();
    let list = readFileSync(join(cwd, "plugins/index.ts"), "utf8");
    for (const folder of ["devices/det", "profilers"]) {
      rmSync(join(cwd, "plugins", folder), { recursive: true });
      list = changed(list, `import("./${folder}/manifest.js"),`, "");
    }
    writeFileSync(join(cwd, "plugins/index.ts"), list);
    const env = { HOME: homedir(), SMC_WERROR: process.env.SMC_WERROR }; // for a compiler cache
    succeeded(await execute(process.execPath, ["core/build/main.js"], { cwd, env, seconds: 850 }));

    const smc = async (...words) =>
      succeeded(await execute(join(cwd, "bin/smc"), words, { cwd })).stdout;
    expect(lines(await smc("run", "-n", 2, "examples/hello.ts"))).to.have.length(2);
    const shown = [
      ...(await Promise.all(
        [
          ["--help"],
          ["run", "--help"],
          ["mpimon", "-help"],
          ["plugins"],
          ["devices", "--all"],
          ["config"],
        ].map((words) => smc(...words)),
      )),
      ...["bin", "lib/smc"].flatMap((folder) => readdirSync(join(cwd, "build/Release", folder))),
    ];
    expect(shown.join("\n"))
      .to.include("mpimon")
      .and.not.match(
        /\bdet(\d|ctl|stat)?\b|analyze|(?<!stack-)\btrace|timing|cpu.usage|profile\b|--check/i,
      );
    expect(readFileSync(join(cwd, "dist/cli.cjs"), "utf8")).not.to.match(
      /detctl|smc-det|SCAMPI_TRACE|scanalyze/,
    );
  });
});
