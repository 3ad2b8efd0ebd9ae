/** What a rank starts is a job of its own. */
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compiled, cProgram, program, script } from "../support/programs.js";
import { job, lines, root, scratch, SMC, smc } from "../support/smc.js";

const child = () =>
  cProgram(`int sum; char most[16]; MPI_Allreduce(&size, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    MPI_Info_get(MPI_INFO_ENV, "maxprocs", 15, most, &sum);
    printf("%d of %d, %s of %s\\n", rank, size, getenv("SMC_RANK"), most);`);
const ALONE = ["0 of 1, 0 of 1", "0 of 1, 0 of 1"];

async function outputOf(...words) {
  const { stdout, stderr } = await job(["-n", 2, ...words]);
  expect(stderr).to.equal("");
  return lines(stdout).sort();
}

describe("a rank's child", () => {
  it("of a script is a job of one rank", async () => {
    expect(await outputOf(program("cases/child.ts"), await child())).to.deep.equal(ALONE);
  });

  it("of a C program is too, even after MPI_Finalize, and may be a script", async () => {
    const parent = await cProgram(
      "CHECK(system(argv[1]) == 0); MPI_Finalize(); return system(argv[2]);",
    );
    const node = `${process.execPath} --import ${root}dist/preload.js ${script("console.log(world.size)")}`;
    expect(await outputOf(parent, node, await child())).to.deep.equal([...ALONE, "1", "1"]);
  });

  it("is too with an environment from before its parent joined, and another socket at the descriptor", async () => {
    const app = `import { execFileSync } from "node:child_process"; import { init } from "smc";
      const env = { ...process.env };
      init();
      const stdio = ["ignore", 1, 2, ...Array(18).fill(process.env.SMC_RANK === "0" ? "ignore" : "pipe")];
      execFileSync(process.argv[2], { env, stdio });`;
    const path = join(scratch({ "app.mjs": app }), "app.mjs");
    expect(await outputOf(path, await child())).to.deep.equal(ALONE);
  });

  it("can be smc run, which shares out all the processors of that rank", async () => {
    const cwd = scratch();
    const parent = await cProgram("CHECK(system(argv[1]) == 0); MPI_Barrier(MPI_COMM_WORLD);");
    const nested = `${SMC} run -n 3 ${await compiled("exchange.c")} && ${SMC} run --report $SMC_SIZE-$SMC_RANK true`;
    for (const ranks of [1, 2]) {
      const { stdout, report } = await job(["-n", ranks, parent, nested], { cwd });
      expect(lines(stdout)).to.deep.equal(Array(ranks).fill("exchange ok"));
      for (const { rank, cpus } of report.ranks.filter((it) => it.cpus.length > 0)) {
        const inner = JSON.parse(readFileSync(join(cwd, `${ranks}-${rank}`), "utf8"));
        expect(inner.ranks.flatMap((it) => it.cpus)).to.have.members(cpus);
      }
    }
  });
});

describe("a wrapper around a rank", () => {
  it("passes the job on", async () => {
    expect(await outputOf("sh", "-c", `${await child()}; true`)).to.deep.equal([
      "0 of 2, 0 of 2",
      "1 of 2, 1 of 2",
    ]);
  });

  it("that closes the descriptor gets an error, and not jobs of one rank", async () => {
    const { status, stdout, stderr } = await smc([
      "run",
      "-n",
      2,
      "bash",
      "-c",
      `${await child()} 20>&-`,
    ]);
    expect(status).not.to.equal(0);
    expect(stdout).to.equal("");
    expect(stderr).to.include("descriptor 20 (SMC_AGENT_FD), the way to the launcher, is closed");
  });
});
