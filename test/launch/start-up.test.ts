/** What starts without Node. A module that every Node process loads leaves a line behind. */
import { expect } from "chai";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cProgram, program } from "../support/programs.js";
import { execute, job, lines, scratch, smc, succeeded } from "../support/smc.js";

function watched(files = {}) {
  const cwd = scratch(files);
  const home = scratch({ "mark.cjs": 'require("fs").appendFileSync(__dirname + "/starts", "x");' });
  const env = {
    HOME: home,
    XDG_CACHE_HOME: "",
    SMC_SYSLOG: "",
    NODE_OPTIONS: `--require ${home}/mark.cjs`,
  };
  const starts = join(home, "starts");
  return { cwd, env, starts: () => (existsSync(starts) ? readFileSync(starts).length : 0) };
}

const ORDINARY = `int in = 3, out = 0, length;
  char name[MPI_MAX_PROCESSOR_NAME], host[256];
  MPI_Comm copy;
  MPI_Comm_dup(MPI_COMM_WORLD, &copy);
  MPI_Allreduce(&in, &out, 1, MPI_INT, MPI_SUM, copy);
  MPI_Allreduce(MPI_IN_PLACE, &out, 1, MPI_INT, MPI_SUM, MPI_COMM_SELF);
  MPI_Alltoall(&out, 1, MPI_INT, &in, 1, MPI_INT, MPI_COMM_WORLD);
  MPI_Get_processor_name(name, &length);
  gethostname(host, sizeof host);
  printf("%d %s\\n", in, strcmp(name, host) ? name : "here");`;

describe("a program with no launcher", () => {
  let ordinary;
  before(async () => (ordinary = await cProgram(ORDINARY)));
  const output = async (options) => succeeded(await execute(ordinary, [], options)).stdout;

  it("needs no Node, even in a project that depends on smc", async () => {
    const options = watched({ "package.json": '{"name": "smc", "dependencies": {"smc": "*"}}' });
    expect(await output(options)).to.equal("3 here\n");
    expect(options.starts()).to.equal(0);
  });

  it("needs it once for a plain config, and again when that changes", async () => {
    const options = watched({ ".smcrc": "devices: [tcp]" });
    await output(options);
    await output(options);
    expect(options.starts()).to.equal(1);
    writeFileSync(join(options.cwd, ".smcrc"), "devices: [tcp]\nspin_time: lots");
    const { status, stderr } = await execute(ordinary, [], options);
    expect(status).not.to.equal(0);
    expect(stderr).to.include("spin_time");
  });

  for (const [what, files, env, said] of [
    ["package.json", { "package.json": '{"x": ["}"], "smc": {"verbose": true}}' }, {}, /allreduce/],
    ["a variable", {}, { SMC_VERBOSE: "1" }, /allreduce/],
    ["a plugin's variable", {}, { SCAMPI_CHECK: "1" }, /^$/],
    ["a module", { ".smcrc.mjs": 'console.error("read"); export default {};' }, {}, /^read$/m],
  ]) {
    it(`needs it each time for config from ${what} that does`, async () => {
      const options = watched(files);
      Object.assign(options.env, env);
      for (const runs of [1, 2]) {
        expect(succeeded(await execute(ordinary, [], options)).stderr).to.match(said);
        expect(options.starts()).to.be.at.least(runs);
      }
    });
  }

  it("starts its agent for a schedule that it lacks, with the config that it began with", async () => {
    const app = await cProgram(`int one = 1, in[2] = {1, 2}, out[2];
      MPI_Comm ring;
      CHECK(chdir("inner") == 0);
      MPI_Cart_create(MPI_COMM_WORLD, 1, &one, &one, 0, &ring);
      MPI_Neighbor_alltoall(in, 1, MPI_INT, out, 1, MPI_INT, ring);
      printf("%d %d\\n", out[0], out[1]);`);
    const options = watched({ "inner/.smcrc": "nonsense: 1" });
    expect(succeeded(await execute(app, [], options))).to.include({ stdout: "2 1\n", stderr: "" });
    expect(options.starts()).to.equal(1);
  });

  for (const [what, body, expected, message] of [
    ["a crash", "raise(SIGSEGV);", { signal: "SIGSEGV" }, "SIGSEGV"],
    ["an abort", "MPI_Abort(MPI_COMM_WORLD, 7);", { status: 7 }, "MPI_Abort"],
    [
      "a deadlock",
      "MPI_Probe(0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);",
      { status: 1 },
      "it is the only rank",
    ],
  ]) {
    it(`still reports ${what}`, async () => {
      const result = await execute(await cProgram(body), [], watched());
      expect(result).to.include(expected);
      expect(result.stderr).to.include(message);
    });
  }
});

describe("the compiler wrappers", () => {
  it("run the command that -show prints, with no Node", async () => {
    const options = watched({ echo: '#!/bin/sh\necho "$0" "$@"' });
    for (const [name, variable, ...words] of [
      ["cc", "SMC_CC", "a.c", "-o", "a"],
      ["c++", "SMC_CXX", "-c", "a.cc"],
    ]) {
      const env = { [variable]: `${options.cwd}/echo -m64` };
      const shown = succeeded(await smc([name, "-show", ...words], { env })).stdout;
      const ran = await smc([name, ...words], { env: { ...options.env, ...env } });
      expect(ran.stdout).to.equal(shown);
    }
    succeeded(await smc(["cc", "-fsyntax-only", program("mpi/large.c")], options));
    expect(options.starts()).to.equal(0);
  });
});

describe("the launcher's environment", () => {
  it("reaches the ranks whole, with the certificates that the monitor itself passes over", async () => {
    const env = { NODE_EXTRA_CA_CERTS: "/no/such/file", "BASH_FUNC_module%%": "() { :; }" };
    const { stdout, stderr } = await job(["-n", 1, "env"], { env });
    expect(stderr, "Node warns of a file that it cannot read").to.equal("");
    expect(lines(stdout)).to.include.members(Object.entries(env).map((it) => it.join("=")));
    expect(stdout).not.to.include("SMC_EXTRA_CA_CERTS");
  });
});
