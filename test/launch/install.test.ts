// Installing outside the checkout. Each test compiles all of the native code again.
import { expect } from "chai";
import { readdirSync, symlinkSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { execute, root, scratch, succeeded } from "../support/smc.js";
import { copyOfTree } from "../support/packages.js";

const app = `import { init } from "smc";
const world = init();
const sum: Int32Array = Int32Array.of(world.rank + 1);
world.allreduce(sum, sum, "sum");
console.log(sum[0]);
`;

// npm keeps the user's registry and cache, but not the project of the npm that runs the tests.
const env = {
  HOME: homedir(),
  SMC_WERROR: process.env.SMC_WERROR, // so that a compiler cache has seen the same commands
  NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS,
  npm_config_local_prefix: undefined,
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
};
const inFolder =
  (cwd) =>
  (command, ...words) =>
    execute(command, words, { cwd, env, seconds: 900 }).then(succeeded);

describe("installed", function () {
  this.timeout(1_800_000);
  let repository;

  before(async () => {
    repository = await copyOfTree();
    await inFolder(repository)(
      "sh",
      "-c",
      "git init -q && git add -A && git -c user.name=test -c user.email=test@localhost commit -qm copy",
    );
    symlinkSync(join(root, "node_modules"), join(repository, "node_modules"));
  });

  it("from a tarball with scripts skipped, it says what is missing, and then builds on first use", async () => {
    const cwd = scratch({ "package.json": '{ "type": "module" }', "app.ts": app });
    const run = inFolder(cwd);
    await inFolder(repository)("npm", "pack", "--pack-destination", cwd);
    await run(
      "npm",
      "install",
      "--ignore-scripts",
      `./${readdirSync(cwd).find((name) => name.endsWith(".tgz"))}`,
    );
    expect(
      readdirSync(join(cwd, "node_modules/.bin")).filter((name) => /mpi/.test(name)),
    ).to.deep.equal([]);

    const bare = await execute(process.execPath, ["node_modules/.bin/smc", "devices"], {
      cwd,
      env: { PATH: "/nowhere", CXX: "" },
    });
    expect(bare.status).to.equal(1);
    expect(bare.stderr).to.match(/python3 and make and g\+\+ must be on PATH/);

    const first = await run("npx", "smc", "run", "-n", 3, "app.ts");
    expect(first.stdout).to.equal("6\n6\n6\n");
    expect(first.stderr).to.include("smc: compiling");
    const types = [
      "--typeRoots",
      join(root, "node_modules/@types"),
      "--types",
      "node",
      "--skipLibCheck",
    ];
    await run(
      join(root, "node_modules/.bin/tsc"),
      "--strict",
      "--noEmit",
      "--module",
      "nodenext",
      ...types,
      "app.ts",
    );
  });

  it("from a git URL, it runs a job", async () => {
    const run = inFolder(scratch({ "package.json": "{}", "app.ts": app }));
    await run("npm", "install", "--allow-git=root", `git+file://${repository}`);
    expect((await run("npx", "smc", "run", "-n", 3, "app.ts")).stdout).to.equal("6\n6\n6\n");
  });
});
