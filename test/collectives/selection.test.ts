import { expect } from "chai";
import fc from "fast-check";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { SizeRange } from "../../core/collectives/selection.js";
import { rulesFrom } from "../../core/tools/tune/rules.js";
import { cProgram } from "../support/programs.js";
import { job, lines, scratch, smc, succeeded } from "../support/smc.js";
import { algorithms } from "./catalogue.js";

/** Allreduces of 8, 1024 and 1032 bytes, one that is not commutative, and an alltoallv. */
const program = () =>
  cProgram(`static double in[129], out[129];
  for (int i = 0; i < 3; i++) MPI_Allreduce(in, out, i ? 127 + i : 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  void first(void* a, void* b, int* n, MPI_Datatype* type) { *(double*)b = *(double*)a; }
  MPI_Op op;
  MPI_Op_create(first, 0, &op);
  MPI_Allreduce(in, out, 1, MPI_DOUBLE, op, MPI_COMM_WORLD);
  int counts[] = {1, 1}, starts[] = {0, 1};
  MPI_Alltoallv(in, counts, starts, MPI_DOUBLE, out, counts, starts, MPI_DOUBLE, MPI_COMM_WORLD);`);

const run = async (words, options) => job(["-n", 2, ...words, await program()], options);
const withTable = (text, files) => ({
  cwd: scratch({ ".smcrc": "selection: t.yaml", "t.yaml": text, ...files }),
});

async function expectRefusal(words, options, message) {
  const { status, stderr } = await smc(words, options);
  expect(stderr).to.match(message);
  expect(status).to.equal(2);
}

describe("forcing an algorithm", () => {
  it("goes by .smcrc, then the variable, then --algorithm, by name, alias or number", async () => {
    const cwd = scratch({ ".smcrc": "algorithms: { alltoallv: 7 }" });
    const env = { SCAMPI_ALLTOALLV_ALGORITHM: "4" };
    const used = async (...how) => Object.keys((await run(...how)).report.algorithms.alltoallv);
    expect(await used([], { cwd })).to.deep.equal(["safe"]);
    expect(await used([], { cwd, env })).to.deep.equal(["pair4"]);
    expect(await used(["--algorithm", "alltoallv=pairwise"], { cwd, env })).to.deep.equal([
      "pair1",
    ]);
  });

  it("leaves to the default what it cannot serve, and --verbose says so", async () => {
    const { report, stderr } = await run(["--verbose", "--algorithm", "allreduce=ring"]);
    expect(report.algorithms.allreduce).to.deep.equal({ ring: 6, multicast: 2 });
    expect(stderr).to.include(
      "allreduce of 8 bytes on 2 ranks: multicast, since ring needs a commutative operation",
    );
  });

  it("lists the choices for a wrong name", async () => {
    const env = { SCAMPI_ALLTOALL_ALGORITHM: "pair9" };
    await expectRefusal(
      ["run", "true"],
      { env },
      /SCAMPI_ALLTOALL_ALGORITHM.*no algorithm "pair9".* pair0, pair1, .* smp/,
    );
    await expectRefusal(
      ["run", "--algorithm", "bcast=99", "true"],
      {},
      /Their numbers are 0 to \d/,
    );
    await expectRefusal(
      ["run", "--algorithm", "alreduce=ring", "true"],
      {},
      /Did you mean "allreduce"/,
    );
  });
});

describe("a selection table", () => {
  it("chooses by size, rank count and layout, ahead of the default", async () => {
    const table = `version: 1
rules:
  - { operation: allreduce, algorithm: direct, minRanks: 3 }
  - { operation: allreduce, algorithm: direct, layout: many-per-host }
  - { operation: allreduce, algorithm: slices, minBytes: 16, maxBytes: 1K }
  - { operation: allreduce, algorithm: linear, minBytes: 16 }`;
    const { report } = await run([], withTable(table));
    expect(report.algorithms.allreduce).to.deep.equal({
      multicast: 4,
      slices: 2,
      linear: 2,
    });
  });

  it("is refused with the file, the rule and the cause", async () => {
    const rule = (text) => `version: 1\nrules:\n  - { ${text} }`;
    for (const [text, message] of [
      ["version: 2\nrules: []", /t\.yaml: version: found 2, but it must be 1/],
      ["rules: [", /t\.yaml: unexpected end/],
      ["{}", /t\.yaml: it must have "version" and "rules"/],
      [rule("operation: bcast, algorithm: chian"), /t\.yaml: rules\.0: .*Did you mean "chain"/],
      [
        rule("operation: bcast, algorithm: chain, maxBytes: lots"),
        /rules\.0\.maxBytes: found "lots"/,
      ],
      [rule("operation: bcast, algorithm: chain, max_bytes: 8"), /Did you mean "maxBytes"/],
      [
        rule("operation: bcast, algorithm: chain, minRanks: 4, maxRanks: 2"),
        /minRanks is above maxRanks/,
      ],
    ])
      await expectRefusal(["run", "true"], withTable(text), message);
    await expectRefusal(
      ["run", "true"],
      { env: { SMC_SELECTION: "absent.yaml" } },
      /SMC_SELECTION: selection: cannot read .*absent/,
    );
  });

  it("gives a rank only ranges of sizes in which the choice stays the same", () => {
    const bytes = fc.nat(300);
    const rules = fc.array(fc.record({ minBytes: bytes, maxBytes: bytes }, { requiredKeys: [] }));
    const choose = (list, size) => {
      const range = new SizeRange(size);
      return {
        range,
        choice: [list.findIndex((it) => range.fits(it)), range.segments({ segmentBytes: 3 })],
      };
    };
    const property = fc.property(rules, bytes, bytes, (list, first, second) => {
      const [a, b] = [choose(list, first), choose(list, second)];
      expect(first).to.be.within(a.range.minBytes, a.range.maxBytes);
      if (second >= a.range.minBytes && second <= a.range.maxBytes)
        expect(b.choice).to.deep.equal(a.choice);
    });
    fc.assert(property, { seed: 4, numRuns: 1000 });
  });
});

describe("requests to the agent", () => {
  it("are few for a root that rotates, and none in the steady state", async () => {
    const rotating = await cProgram(`for (int i = 0; i < 400; i++) {
      int x = rank;
      MPI_Bcast(&x, 1, MPI_INT, i % size, MPI_COMM_WORLD);
      if (x != i % size) MPI_Abort(MPI_COMM_WORLD, 1);
    }`);
    const { stderr } = await job(["-n", 20, "--verbose", rotating]);
    expect(stderr.match(/(?<=bcast of 4 bytes on 20 ranks, )[^:]*/g)).to.deep.equal([
      "root 0",
      "roots 1-16",
      "roots 17-19",
    ]);
  });
});

describe("smc algorithms", () => {
  const mine = `import { bcast } from "smc/plugin";
    export const it = bcast({ name: "binomial", description: "mine", schedule() {} });`;
  const cwd = scratch({ "mine.ts": mine, ".smcrc": "plugins: { ./mine.ts: true }" });

  it("lists them all, with their numbers", async () => {
    const { stdout } = succeeded(await smc(["algorithms"], { cwd }));
    expect(lines(stdout).filter((line) => /^ +\d/.test(line))).to.have.length(
      algorithms.length + 1,
    );
    expect(stdout)
      .to.match(/^ +8 +smp /m)
      .and.to.match(/binomial +mine \(from mine\.ts\)/);
  });

  it("lists the rules", async () => {
    const { stdout } = succeeded(await smc(["algorithms", "allreduce", "--rules"]));
    expect(stdout).to.match(/^allreduce\n +multicast +one-host, with multicast, up to 2 ranks/);
    expect(stdout).to.match(/^ +recursive-doubling +up to 2 ranks$/m);
  });

  it("shows one that is merely offered, which is not used even under a built-in's name", async () => {
    await job(["-n", 2, await cProgram("MPI_Bcast(&rank, 1, MPI_INT, 0, MPI_COMM_WORLD);")], {
      cwd,
    });
  });
});

describe("smc tune", () => {
  const quickly = ["tune", "--seconds", 0.0001, "--sizes", "8,1K"];

  it("measures the candidates, and writes a table that a job then follows", async () => {
    const kept = "{ operation: bcast, algorithm: chain, minRanks: 100 }";
    const options = withTable(`version: 1\nrules:\n  - ${kept}`, {
      ".smcrc": "selection: t.yaml\ntag_output: true",
    });
    const { stdout } = succeeded(
      await smc([...quickly, "-n", 2, "--only", "allreduce,barrier", "-o", "t.yaml"], options),
    );
    expect(stdout).to.match(
      /^allreduce +8 +1K\n +multicast +[\d.]+\* +[\d.]+\*\n +recursive-doubling +[\d.]+ +[\d.]+\n +ring +[\d.]+ +[\d.]+$/m,
    );

    const table = readFileSync(join(options.cwd, "t.yaml"), "utf8");
    expect(table).to.include(kept);
    const [, winner] = /operation: allreduce, algorithm: ([\w-]+), maxBytes/.exec(table);
    expect((await run([], options)).report.algorithms.allreduce).to.have.property(winner);
  });

  it("changes the winner between sizes, but not for a lead that may be noise", () => {
    const result = (bytes, ...times) => ({
      operation: "bcast",
      bytes,
      algorithms: ["a", "b"],
      times,
    });
    const rules = rulesFrom(
      [result(8, 1.01, 1), result(128, 1, 2), result(2048, 2, 1), result(32768, 1, 1.01)],
      {},
    );
    expect(rules.map(({ algorithm, maxBytes }) => [algorithm, maxBytes])).to.deep.equal([
      ["a", 512],
      ["b", 65536],
    ]);
  });

  it("overwrites nothing but a table, and writes none after a failure", async () => {
    const cwd = scratch({ "notes.txt": "precious" });
    await expectRefusal(
      [...quickly, "-o", "notes.txt"],
      { cwd },
      /notes\.txt is there, and is not a table/,
    );
    await expectRefusal(
      [...quickly, "--devices", "nosuch"],
      { cwd },
      /nosuch[^]*no table was written/,
    );
    await expectRefusal(["tune", "--sizes", "8,12"], { cwd }, /--sizes: found "12"/);
    expect(readFileSync(join(cwd, "notes.txt"), "utf8")).to.equal("precious");
    expect(existsSync(join(cwd, "smc-selection.yaml"))).to.equal(false);
  });
});
