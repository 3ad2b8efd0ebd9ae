// The command lines that users of Hydra and of Open MPI's mpirun have in their scripts.
import { expect } from "chai";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { compiled, cProgram } from "../support/programs.js";
import { lines, root, scratch, smc, succeeded } from "../support/smc.js";

const printed = async (words, options) => lines(succeeded(await smc(words, options)).stdout).sort();
const talks = ["sh", "-c", "echo out $SMC_RANK; echo err $SMC_RANK >&2"];

describe("mpiexec and mpirun", () => {
  it("set the variables of both launchers, which smc run does not", async () => {
    const echo = [
      "sh",
      "-c",
      "echo $PMI_RANK/$PMI_SIZE $MPI_LOCALRANKID $OMPI_COMM_WORLD_RANK $OMPI_COMM_WORLD_LOCAL_RANK",
    ];
    const words = ["-launcher", "fork", "-hosts", "a:2,b", ...echo];
    for (const alias of ["mpiexec", "mpirun"])
      expect(await printed([alias, ...words])).to.deep.equal([
        "0/3 0 0 0",
        "1/3 1 1 1",
        "2/3 0 2 0",
      ]);
    expect(await printed(["run", "-n", 1, ...echo])).to.deep.equal(["/"]);
  });

  it("do not mislead an MPI program that a rank starts", async () => {
    const hello = await compiled(join(root, "examples/hello.c"));
    const parent = await cProgram(`CHECK(system("${hello}") == 0);`);
    const greetings = await printed(["mpiexec", "-n", 2, parent]);
    expect(greetings.filter((it) => it.includes("rank 0 of 1"))).to.have.length(2);
  });

  for (const option of ["-configfile", "--app"]) {
    it(`read the programs from the file of ${option}`, async () => {
      const text = `\ufeff# two programs\r\n-n 2 -env A 'x # y' \\\r\n  printenv A # note\r\n\r\n-np 1 echo last`;
      const cwd = scratch({ job: text, empty: "# nothing\n", broken: "\necho 'a\n" });
      expect(await printed(["mpiexec", option, "job", "-l"], { cwd })).to.deep.equal([
        "[0] x # y",
        "[1] x # y",
        "[2] last",
      ]);
      for (const [words, text] of [
        [["empty"], "empty has no program"],
        [["broken"], "broken:2: a quote is not closed"],
        [["job", "true"], `${option} has the programs`],
      ]) {
        const { status, stderr } = await smc(["mpiexec", option, ...words], { cwd });
        expect(status).to.equal(2);
        expect(stderr).to.include(text);
      }
    });
  }

  it("write Hydra's files of output", async () => {
    const cwd = scratch({ errors: "old\n" });
    const options = "-outfile-pattern out/%g.%r -errfile-pattern errors -prepend-pattern %r%%:";
    expect(
      await printed(["mpiexec", "-n", 2, ...options.split(" "), ...talks], { cwd }),
    ).to.deep.equal([]);
    const text = (name) => lines(readFileSync(join(cwd, name), "utf8")).sort();
    expect(text("out/0.1")).to.deep.equal(["1%:out 1"]);
    expect(text("errors")).to.deep.equal(["0%:err 0", "1%:err 1"]);
  });

  it("write Open MPI's folders of output", async () => {
    const cwd = scratch();
    const run = (...options) => printed(["mpirun", ...options, ...talks], { cwd });
    expect(await run("-n", 10, "--output-filename", "100%r")).to.have.length(10);
    expect(readFileSync(join(cwd, "100%r/1/rank.07/stderr"), "utf8")).to.equal("err 7\n");
    expect(await run("-n", 1, "--output", "merge,dir=b:nocopy:nojobid")).to.deep.equal([]);
    expect(readdirSync(join(cwd, "b"))).to.deep.equal(["rank.0"]);
    expect(lines(readFileSync(join(cwd, "b/rank.0/stdout"), "utf8"))).to.have.length(2);
    expect((await run("-n", 1, "--timestamp-output"))[0]).to.match(/^\[\d{4}-.*Z 0\] out 0$/);
  });

  it("give MPI_UNIVERSE_SIZE, and tag the output of spawned ranks too", async () => {
    const app = await cProgram(`MPI_Comm other; int *universe, found;
      MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_UNIVERSE_SIZE, &universe, &found);
      MPI_Comm_get_parent(&other);
      if (other == MPI_COMM_NULL)
        MPI_Comm_spawn(argv[0], MPI_ARGV_NULL, 1, MPI_INFO_NULL, 0, MPI_COMM_SELF, &other, MPI_ERRCODES_IGNORE);
      printf("%d\\n", *universe);`);
    expect(await printed(["mpiexec", "-usize", 17, "-l", "-n", 1, app])).to.deep.equal([
      "[0] 17",
      "[1] 17",
    ]);
  });

  it("accept what means nothing here, and refuse by name what they cannot honour", async () => {
    const harmless =
      "-demux poll -genvnone --display-map --bind-to-core --prtemca a b -q -n 1 true";
    expect(succeeded(await smc(["mpirun", ...harmless.split(" ")])).stderr).to.equal("");
    for (const option of ["--rankfile", "--nolocal", "--cpu-set", "-gpus-per-proc"]) {
      const { status, stderr } = await smc(["mpirun", option, "1", "true"]);
      expect(status).to.equal(2);
      expect(stderr).to.include(`${option} would change the job`);
    }
  });
});
