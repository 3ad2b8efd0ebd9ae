import { Ajv } from "ajv";
import { expect } from "chai";
import { chmodSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { needsPackage, skipIf } from "../support/needs.js";
import { compiled, cProgram, script } from "../support/programs.js";
import { execute, job, lines, root, scratch, SMC, smc, succeeded } from "../support/smc.js";

describe("smc run", () => {
  it("runs a program that never calls MPI, and tells each rank its place", async () => {
    const { stdout, stderr } = await job(["-n", 3, "sh", "-c", 'echo "$SMC_RANK/$SMC_SIZE"']);
    expect(lines(stdout).sort()).to.deep.equal(["0/3", "1/3", "2/3"]);
    expect(stderr).to.equal("");
  });

  it("leaves everything after the program to the program", async () => {
    const words = ["-n", "a b", "$HOME", "", "--verbose", "two\nlines"];
    const { stdout } = await job(["-n", 1, "printf", "[%s]", ...words]);
    expect(stdout).to.equal(words.map((word) => `[${word}]`).join(""));
  });

  it("asks malloc for huge pages, unless the user has said otherwise", async () => {
    const tunables = async (env) =>
      (await job(["-n", 1, "sh", "-c", 'printf %s "$GLIBC_TUNABLES"'], { env })).stdout;
    const [other, off] = ["glibc.malloc.arena_max=2", "glibc.malloc.hugetlb=0"];
    expect(await tunables({ GLIBC_TUNABLES: other })).to.equal(`${other}:glibc.malloc.hugetlb=1`);
    expect(await tunables({ GLIBC_TUNABLES: off })).to.equal(off);
    expect(await tunables({ GLIBC_TUNABLES: "", SMC_HUGE_PAGES: "0" })).to.equal("");
  });

  it("gives the status of a rank that a signal with no name has killed", async () => {
    expect((await smc(["run", "-n", 1, "bash", "-c", "kill -40 $$"])).status).to.equal(168);
  });

  it("gives standard input to rank 0 alone", async () => {
    const input = "x".repeat(1_000_000);
    const { stdout } = await job(["-n", 2, "sh", "-c", 'echo "$SMC_RANK $(wc -c)"'], { input });
    expect(lines(stdout).sort()).to.deep.equal(["0 1000000", "1 0"]);
  });

  it("keeps lines whole, and the two streams apart", async () => {
    const body =
      'for i in $(seq 200); do printf "$SMC_RANK-"; printf "$i-"; echo $SMC_RANK; done; echo e >&2';
    const { stdout, stderr } = await job(["-n", 4, "bash", "-c", body]);
    expect(lines(stdout).filter((line) => /^(\d)-\d+-\1$/.test(line))).to.have.length(800);
    expect(stderr).to.equal("e\n".repeat(4));
  });

  it("ends quietly when its reader goes", async () => {
    const { stdout, stderr } = await execute("sh", ["-c", '"$0" run -n 2 yes | head -1', SMC]);
    expect({ stdout, stderr }).to.deep.equal({ stdout: "y\n", stderr: "" });
  });

  it("ends a job at its --timeout", async () => {
    const { status, stderr } = await smc(["run", "-n", 2, "--timeout", 0.3, "sleep", 60]);
    expect(status).to.equal(124);
    expect(stderr).to.include("limit of 0.3 s");
  });

  it("says what it chose under --verbose", async () => {
    const { stderr } = await job([
      "-n",
      2,
      "--verbose",
      await cProgram("MPI_Barrier(MPI_COMM_WORLD);"),
    ]);
    expect(stderr)
      .to.match(/devices +\[smp, tcp\] +default/)
      .and.match(/smp on .*: inline to/);
    expect(stderr).to.match(/barrier on 2 ranks: \w+/);
  });

  it("lets a TypeScript rank and a C rank share a job", async () => {
    const a = script(`world.send(Float64Array.of(1.5, 2.5), 1, 7);
      const sum = Int32Array.of(1);
      world.allreduce(sum, sum, "sum");
      const half = world.split(0, -world.rank);
      const back = new Float64Array(1);
      console.log(half.recv(back).source, back[0], sum[0]);`);
    const b = await cProgram(`double got[2]; int sum = 20; MPI_Comm half;
      MPI_Recv(got, 2, MPI_DOUBLE, 0, 7, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
      MPI_Comm_split(MPI_COMM_WORLD, 0, -rank, &half);
      got[0] += got[1];
      MPI_Send(got, 1, MPI_DOUBLE, 1, 0, half);`);
    expect((await job(["-n", 1, a, ":", "-n", 1, b])).stdout).to.equal("0 4 21\n");
  });

  it("writes a report that counts exactly, and fits its schema", async () => {
    const program =
      await cProgram(`static char data[1 << 23]; const int sizes[] = {8, 8, 4096, 1 << 23};
      for (int i = 0; i < 4; i++) {
        if (rank == 0) MPI_Send(data, sizes[i], MPI_BYTE, 1, 0, MPI_COMM_WORLD);
        else MPI_Recv(data, sizes[i], MPI_BYTE, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      }`);
    const { report } = await job(["-n", 2, "--devices", "tcp", program]);
    const protocols = { inline: 2, eager: 1, zerocopy: 1 };
    expect(report.links).to.deep.equal([
      { from: 0, to: 1, device: "tcp", messages: 4, bytes: 16 + 4096 + 2 ** 23, protocols },
    ]);
    const schema = JSON.parse(readFileSync(join(root, "schemas/report.schema.json"), "utf8"));
    expect(new Ajv({ allowUnionTypes: true }).validate(schema, report)).to.equal(true);
  });

  it("brings data to be reduced whole over tcp up to 16M, and else in fragments", async () => {
    const program = await compiled("large-sum.c");
    const whole = ["--algorithm", "allreduce=recursive-doubling"];
    const protocols = async (device, count) =>
      (await job(["-n", 2, "--devices", device, ...whole, program, count])).report.links[0]
        .protocols;
    expect(await protocols("tcp", 300_001)).to.deep.equal({ zerocopy: 2 });
    // In place, the data is always staged.
    expect(await protocols("tcp", 2 ** 22 + 1)).to.deep.equal({ transporter: 1, zerocopy: 1 });
    expect((await protocols("smp", 300_001)).transporter).to.be.at.least(1);
  });

  it("is not needed for a job of one rank", async () => {
    const { stdout } = succeeded(await execute(await compiled(join(root, "examples/hello.c")), []));
    expect(stdout).to.match(/^Hello from rank 0 of 1 on /);
  });

  describe("with a Python file", () => {
    needsPackage("python3", "python3");
    const app = 'import os, sys\nprint(os.environ["SMC_SIZE"], sys.argv[1])';

    it("runs the Python on PATH, unless the file names its own", async () => {
      const cwd = scratch({ "app.py": app, "plain.py": app, "own.py": "#!/bin/sh\necho own" });
      chmodSync(join(cwd, "plain.py"), 0o644);
      for (const name of ["app.py", "plain.py"])
        expect((await job(["-n", 2, name, "word"], { cwd })).stdout).to.equal("2 word\n2 word\n");
      expect((await job(["-n", 1, "own.py"], { cwd })).stdout).to.equal("own\n");
    });

    it("says what to do if there is none", async () => {
      const options = { cwd: scratch({ "app.py": app }), env: { PATH: "/nowhere" } };
      const { status, stderr } = await execute(process.execPath, [SMC, "run", "app.py"], options);
      expect(status).to.equal(2);
      expect(stderr).to.match(/neither python3 nor python is on PATH. Try: smc run \S+ app.py/);
    });
  });

  const mistakes = {
    "no such program": [["./nothing"], /cannot run \.\/nothing: no such file/],
    "source code": [[join(root, "examples/hello.c")], /Compile it first/],
    "a count that is no number": [["-n", "two", "true"], /-n: found "two"/],
    "an unknown option": [["--device", "tcp", "true"], /unknown option '--device'[^]*--devices/],
    "a report that cannot be written": [
      ["--report", "/no/such/r.json", "true"],
      /--report: cannot write/,
    ],
  };
  it("keeps a program that an option with no value has taken for its output", async () => {
    const cwd = scratch({ "app.ts": "// mine", "a.log": "mine" });
    for (const option of ["--profile", "--report"]) {
      const { status, stderr } = await smc(["run", option, "app.ts", "true"], { cwd });
      expect(status).to.equal(2);
      expect(stderr).to.include("will not overwrite app.ts, which is not a");
      for (let time = 0; time < 2; time++)
        succeeded(await smc(["run", "-n", 1, option, option.slice(2), "true"], { cwd }));
    }
    const { stderr } = await smc(["analyze", "--html", "a.log", "profile"], { cwd });
    expect(stderr).to.include("will not overwrite a.log");
    expect(readFileSync(join(cwd, "app.ts"), "utf8")).to.equal("// mine");
  });

  it("says how to run a program that was given as the command", async () => {
    expect((await smc(["hello.ts"])).stderr).to.include("To run a program: smc run hello.ts");
  });

  for (const [name, [words, message]] of Object.entries(mistakes)) {
    it(`exits 2 for ${name}`, async () => {
      const { status, stderr } = await smc(["run", ...words]);
      expect(status).to.equal(2);
      expect(stderr).to.match(message);
    });
  }
});

describe("binding", () => {
  skipIf(() => availableParallelism() < 2 && "it needs two processors");
  const [, first] = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"));
  const show = ["sed", "-n", "s/Cpus_allowed_list:\\s*//p", "/proc/self/status"];
  const allowed = async (...command) =>
    lines(succeeded(await execute("env", [...command, ...show])).stdout);

  it("gives each rank its own core, by default one rank a core", async () => {
    const sets = await allowed(SMC, "run");
    expect(new Set(sets).size).to.equal(sets.length);
  });

  it("stays within the caller's set", async () => {
    expect(await allowed("taskset", "-c", first, SMC, "run")).to.deep.equal([first]);
  });

  it("binds nobody when ranks outnumber cores, or with --bind none", async () => {
    const everywhere = await allowed();
    for (const words of [
      ["-n", availableParallelism() + 1],
      ["--bind", "none"],
    ])
      expect([...new Set(await allowed(SMC, "run", ...words))]).to.deep.equal(everywhere);
  });
});
