/** Real ranks on two real CPUs, which hwloc is told to see as two NUMA nodes of one package. */
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { system } from "../../core/util/system.js";
import { needsPackage, skipIf } from "../support/needs.js";
import { compiled, cProgram } from "../support/programs.js";
import { execute, lines, scratch, SMC, start, succeeded, until } from "../support/smc.js";

describe("binding", () => {
  needsPackage("hwloc-nox", "/usr/bin/lstopo-no-graphics");
  skipIf(() => system().allowedCpus().length < 2 && "it needs 2 CPUs");
  const cpus = system().allowedCpus().slice(0, 2);
  const env = { HWLOC_SYNTHETIC: `pack:1 numa:2 core:1 pu:1(indexes=${cpus})` };
  const words = (line) => ["-c", cpus.join(), SMC, ...line.split(" ")];
  const AFFINITY = ["sh", "-c", "echo $SMC_RANK $(taskset -cp $$ | sed 's/.*: //')"];
  const run = (line, ...program) => execute("taskset", [...words(line), ...program], { env });
  const output = async (...all) => lines(succeeded(await run(...all)).stdout).sort();

  it("has hierarchical collectives cross between NUMA nodes once", async () => {
    const program = await cProgram(`int value = rank == 1 ? 7 : 0, sum = 0; MPI_Comm reversed;
      MPI_Bcast(&value, 1, MPI_INT, 1, MPI_COMM_WORLD);
      MPI_Reduce(&value, &sum, 1, MPI_INT, MPI_SUM, 1, MPI_COMM_WORLD);
      CHECK(value == 7 && sum == (rank == 1 ? 7 * size : 0));
      if (getenv("SPLIT")) {
        MPI_Comm_split(MPI_COMM_WORLD, rank > 0, -rank, &reversed);
        MPI_Allreduce(&rank, &sum, 1, MPI_INT, MPI_SUM, reversed);
        MPI_Barrier(reversed);
        CHECK(sum == (rank > 0 ? 28 : 0));
      }`);
    const file = join(scratch(), "report.json");
    const forced = ["bcast", "reduce", "allreduce", "barrier"].map((it) => `${it}=hierarchical`);
    succeeded(
      await execute(
        "taskset",
        [...words(`run -n 8 --algorithm ${forced} --report ${file}`), program],
        { env: { ...env, SMC_BIND_TO: "numa" } },
      ),
    );
    const { ranks, links } = JSON.parse(readFileSync(file, "utf8"));
    expect(ranks.map((it) => it.cpus[0])).to.eql([...cpus, ...cpus, ...cpus, ...cpus]);
    const across = links.filter(({ from, to }) => from % 2 !== to % 2);
    expect(across.map(({ from, to, messages }) => [from, to, messages])).to.eql([
      [0, 1, 1],
      [1, 0, 1],
    ]);
    succeeded(
      await execute("taskset", [...words(`run -n 8 --algorithm ${forced}`), program], {
        env: { ...env, SMC_BIND_TO: "numa", SPLIT: "1" },
      }),
    );
  });

  it("puts ranks where mpiexec's options say", async () => {
    const [a, b] = cpus;
    expect(await output("mpiexec -n 3 -bind-to numa", ...AFFINITY)).to.eql([
      `0 ${a}`,
      `1 ${b}`,
      `2 ${a}`,
    ]);
    expect(await output("mpiexec -n 4 -map-by ppr:2:numa", ...AFFINITY)).to.eql([
      `0 ${a}`,
      `1 ${a}`,
      `2 ${b}`,
      `3 ${b}`,
    ]);
    expect(await output("run --bind-to package --cores-per-rank 2", ...AFFINITY)).to.eql([
      `0 ${a},${b}`,
    ]);
  });

  it("says so when the cores do not suffice", async () => {
    const { status, stderr } = await run("mpiexec -n 2 -map-by slot:PE=2 true");
    expect(stderr).to.match(/cannot bind ranks on .*: 2 ranks cannot each have 2 of its 2 cores/);
    expect(status).to.equal(2);
  });

  it("keeps two jobs off each other's core", async () => {
    const line = "run -n 1 --bind-to core";
    const first = start("taskset", [...words(line), "sh", "-c", `${AFFINITY[2]}; exec sleep 60`], {
      env,
    });
    await until(() => first.output.stdout);
    const second = await output(line, ...AFFINITY);
    first.child.kill();
    await first.ended;
    expect([first.output.stdout.trim(), ...second]).to.have.members(cpus.map((cpu) => `0 ${cpu}`));
  });

  it("splits communicators by the levels that ranks are bound to", async () => {
    const program = [
      await compiled("mpi/hardware.c"),
      "smc://package",
      "hwloc://NUMANode",
      "core",
      "abacus",
    ];
    const [pairs, unbound] = await Promise.all([
      output("run -n 4 --bind-to numa", ...program),
      output("run -n 2 --bind none", ...program),
    ]);
    expect(pairs).to.eql(Array(4).fill("4 2 2 0 smc://numa 2"));
    expect(unbound).to.eql(Array(2).fill("2 0 0 0 none 0"));
  });
});
