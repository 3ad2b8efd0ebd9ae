/** --check on datatypes and buffers. deadlock.test.ts has its other findings. */
import { expect } from "chai";
import fc from "fast-check";
import { join } from "node:path";
import { mismatch } from "../../plugins/profilers/check/signatures.js";
import { correctPrograms, runCorrect } from "../support/correct-programs.js";
import { needsPackage } from "../support/needs.js";
import { compiled, cProgram, program, script } from "../support/programs.js";
import { job, lines, scratch, smc } from "../support/smc.js";

/** The lines of the finding of a job that must fail. */
async function finding(...words) {
  const { status, stderr } = await smc(["run", "--check", ...words]);
  expect(status, stderr).to.be.above(0);
  const [found = stderr] = /(?<=^smc: check: ).*\n( .*\n)*/m.exec(stderr) ?? [];
  return lines(found).map((line) => line.trim());
}

const inMessage = (tag = 5, on = "MPI_COMM_WORLD") =>
  `the datatypes differ in a message with tag ${tag} on ${on}`;
const inCollective = (on = "MPI_COMM_WORLD") =>
  `the ranks differ in the datatype of collective 0 on ${on}`;
const sends = (rank, call, type) => `rank ${rank} called MPI_${call} to send ${type}`;
const receives = (rank, call, type) => `rank ${rank} called MPI_${call} to receive ${type}`;
const intAsFloat = (call, from, on) => [
  inCollective(on),
  sends(from, call, "MPI_INT"),
  receives(2, call, "MPI_FLOAT"),
];
const floatAsInt = (call) => [
  inCollective(),
  sends(2, call, "MPI_FLOAT"),
  receives(0, call, "MPI_INT"),
];
const overlapOn = (rank) => `rank ${rank} has two pending receives whose buffers overlap`;
const changedOn = (rank) => `rank ${rank} changed a send buffer while it was in flight`;

describe("--check, in C", () => {
  for (const [name, expected] of Object.entries({
    sign: [inMessage(), sends(0, "Send", "MPI_INT"), receives(1, "Recv", "MPI_UNSIGNED")],
    struct: [
      inMessage(),
      sends(0, "Send", "{MPI_INT, 2 x MPI_FLOAT}"),
      receives(1, "Recv", "MPI_INT"),
      "at byte 4 of the data, MPI_FLOAT is received as MPI_INT",
    ],
    named: [
      inMessage(),
      sends(0, "Send", "column"),
      receives(1, "Recv", "MPI_DOUBLE"),
      "at byte 0 of the data, MPI_INT is received as MPI_DOUBLE",
    ],
    late: [inMessage(), sends(0, "Send", "MPI_FLOAT"), receives(1, "Recv", "MPI_INT")],
    self: [
      inMessage(0, "MPI_COMM_SELF"),
      sends(2, "Sendrecv", "MPI_FLOAT"),
      receives(2, "Sendrecv", "MPI_INT"),
    ],
    buffered: [inMessage(), sends(0, "Bsend", "MPI_FLOAT"), receives(1, "Mrecv", "MPI_INT")],
    persistent: [inMessage(), sends(0, "Start", "MPI_FLOAT"), receives(1, "Start", "MPI_INT")],
    bcast: intAsFloat("Bcast", 1),
    gatherv: floatAsInt("Gatherv"),
    scatter: intAsFloat("Iscatter", 0),
    "in-place": intAsFloat("Allgatherv", 0),
    alltoallw: intAsFloat("Alltoallw", 1),
    "own-operation": floatAsInt("Reduce"),
    neighbors: intAsFloat("Neighbor_allgather", 0, "Comm1"),
    changed: [changedOn(0), "MPI_Isend of 32 bytes to rank 1 with tag 5 on MPI_COMM_WORLD"],
    "changed-collective": [changedOn(1), "MPI_Iallreduce of 8 bytes on MPI_COMM_WORLD"],
    overlap: [
      overlapOn(1),
      "MPI_Irecv of 32 bytes from rank 0 with tag 4 on MPI_COMM_WORLD",
      "MPI_Recv of 8 bytes from any rank with tag 5 on MPI_COMM_WORLD",
    ],
    "overlap-collective": [
      overlapOn(2),
      "MPI_Iallgather of 12 bytes on MPI_COMM_WORLD",
      "MPI_Bcast of 4 bytes on MPI_COMM_WORLD",
    ],
    inter: intAsFloat("Bcast", 0, "Comm3"),
  })) {
    it(`finds the mistake "${name}"`, async () => {
      expect(await finding("-n", 3, await compiled("mistakes.c"), name)).to.deep.equal(expected);
    });
  }

  it("names the types of a collective whose sizes differ because of them", async () => {
    const text = (await finding("-n", 3, await compiled("mistakes.c"), "wider")).join("\n");
    expect(text).to.match(
      /rank 0 called MPI_Bcast .* 4 bytes of MPI_INT\n.* 8 bytes of MPI_DOUBLE/,
    );
  });
});

describe("--check, in TypeScript", () => {
  it("finds doubles that are received as integers", async () => {
    expect(await finding("-n", 2, program("cases/wrong-type.ts"))).to.deep.equal([
      inMessage(0),
      sends(0, "Send", "Float64Array"),
      receives(1, "Recv", "Int32Array"),
    ]);
  });

  it("finds the wrong type under a view, in a collective", async () => {
    const app = script(`const Type = world.rank === 0 ? Int32Array : Float32Array;
      world.bcast(smc.strided(new Type(8), { count: 2, stride: 4 }), 0);`);
    expect(await finding("-n", 2, app)).to.deep.equal([
      inCollective(),
      sends(0, "Bcast", "Int32Array"),
      receives(1, "Bcast", "Float32Array"),
    ]);
  });

  it("finds an array that changes before its send is awaited, and receives that overlap", async () => {
    const start = "const a = new Int32Array(4), first = world.";
    const changed = script(
      `${start}isend(a, 0, 3); a[3] = 1; world.recv(new Int32Array(4)); await first;`,
    );
    expect(await finding("-n", 1, changed)).to.deep.equal([
      changedOn(0),
      "MPI_Isend of 16 bytes to rank 0 with tag 3 on MPI_COMM_WORLD",
    ]);
    const overlap = script(
      `${start}irecv(a, 0, 1); await Promise.all([first, world.irecv(a.subarray(3), 0, 2)]);`,
    );
    expect((await finding("-n", 1, overlap))[0]).to.equal(overlapOn(0));
  });
});

describe("--check, between languages", () => {
  needsPackage("gfortran", "gfortran");

  it("takes types that hold the same numbers as equal, and no others", async () => {
    const source = `program app
      use mpi
      integer :: error, numbers(2) = 1
      call MPI_Init(error)
      call MPI_Bcast(numbers, 2, MPI_INTEGER, 0, MPI_COMM_WORLD, error)
      call MPI_Finalize(error)
      end`;
    const fortran = await compiled(join(scratch({ "app.f90": source }), "app.f90"));
    const c = await cProgram("int two[2]; MPI_Bcast(two, 2, MPI_INT, 0, MPI_COMM_WORLD);");
    const beside = (array) => [fortran, ":", c, ":", script(`world.bcast(new ${array}, 0);`)];
    for (const array of ["Int32Array(2)", "Uint8Array(8)"])
      expect((await job(["--check", ...beside(array)])).stderr).to.equal("");
    expect(await finding(...beside("Float64Array(1)"))).to.deep.equal([
      inCollective(),
      sends(0, "Bcast", "MPI_INTEGER"),
      receives(2, "Bcast", "Float64Array"),
    ]);
  });
});

describe("--check has nothing to say of", () => {
  for (const name of Object.keys(correctPrograms)) {
    it(name, async () =>
      expect((await runCorrect(name, { words: ["--check"] })).stderr).to.equal(""),
    );
  }

  for (const name of ["messages", "collectives", "boxes", "files"]) {
    it(`${name}.ts`, async () => {
      const { stderr } = await job(["-n", 4, "--check", program(`api/${name}.ts`)], {
        cwd: scratch(),
      });
      expect(stderr).to.equal("");
    });
  }
});

describe("type signatures", () => {
  const basic = (scalar, bytes) => ({ name: scalar ?? "byte", scalar, bytes, parts: [] });
  const [int, float] = [basic("int32", 4), basic("float", 4)];
  const derived = (parts) => ({
    name: "",
    parts,
    bytes: parts.reduce((sum, it) => sum + it.repeats * it.type.bytes, 0),
  });
  const { type } = fc.letrec((tie) => ({
    type: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(int, int, int, int, float, basic("double", 8)),
      fc
        .array(fc.record({ type: tie("type"), repeats: fc.integer({ min: 1, max: 3 }) }), {
          minLength: 1,
          maxLength: 3,
        })
        .map(derived),
    ),
  }));
  const eachByte = ({ scalar, bytes, parts }) =>
    scalar
      ? Array(bytes).fill(scalar)
      : parts.flatMap((it) => Array(it.repeats).fill(eachByte(it.type)).flat());
  const end = (type, bytes) => ({ rank: 0, call: "", type, bytes });

  it("differ where a comparison of each byte says so", () => {
    const property = fc.property(type, type, fc.nat(400), (a, b, bytes) => {
      const [first, second] = [eachByte(a), eachByte(b)];
      const place = [...Array(bytes).keys()].find(
        (i) => first[i % a.bytes] !== second[i % b.bytes],
      );
      const found = mismatch(end(a, bytes), end(b, Infinity));
      expect(found && Number(/at byte (\d+)/.exec(found[2])?.[1] ?? 0)).to.equal(place);
    });
    fc.assert(property, { seed: Number(process.env.TEST_SEED ?? 1), numRuns: 500 });
  });

  it("are compared without a walk through a billion elements", () => {
    const pair = () => derived([int, float].map((type) => ({ type, repeats: 1 })));
    const many = derived([{ type: pair(), repeats: 1e9 }]);
    expect(mismatch(end(many, many.bytes), end(pair(), many.bytes))).to.equal(undefined);
  });
});
