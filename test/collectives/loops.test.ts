import { expect } from "chai";
import fc from "fast-check";
import { encode } from "../../core/control/codec.js";
import { draft } from "../../core/collectives/schedule/draft.js";
import { lower } from "../../core/collectives/schedule/lower.js";
import { renumbered } from "../../core/collectives/schedule/hardware.js";
import { canServe } from "../../core/collectives/selection.js";
import { range } from "../../core/util/range.js";
import { cProgram } from "../support/programs.js";
import { job } from "../support/smc.js";
import { algorithms, named } from "./catalogue.js";

const OPERANDS = ["target", "left", "right"];

/** The steps that the engine would run. */
function unrolled({ steps, loops }) {
  const moved = (step, stride, turn) => ({
    ...step,
    peer: step.peer + turn * stride.peer,
    ...Object.fromEntries(
      OPERANDS.map((side) => [
        side,
        Object.fromEntries(
          Object.entries(step[side]).map(([key, it]) => [key, it + turn * stride[side][key]]),
        ),
      ]),
    ),
  });
  const all = [];
  let at = 0;
  for (const { first, turns, strides } of [
    ...loops,
    { first: steps.length, turns: 0, strides: [] },
  ]) {
    while (at < first) all.push(steps[at++]);
    for (const turn of range(turns))
      for (const [i, stride] of strides.entries()) all.push(moved(steps[first + i], stride, turn));
    at += strides.length;
  }
  return all;
}

const line = (step, operandOf, endsRound) =>
  JSON.stringify([
    step.kind,
    step.peer ?? -1,
    OPERANDS.map((side) => operandOf(step[side])),
    endsRound,
  ]);

/** Each step, from the algorithm's rounds and from the loop form. */
function bothWays(algorithm, occasion) {
  const isLocal = ({ kind }) => kind === "copy" || kind === "combine";
  const named = (operand) => (operand?.buffer >= 0 ? operand : undefined);
  const written = draft(algorithm.operation, algorithm, occasion).rounds.flatMap((round) =>
    round
      .toSorted((a, b) => isLocal(a) - isLocal(b))
      .map((step, at) => line(step, (it) => named(it?.toOperand()), at === round.length - 1)),
  );
  const found = unrolled(lower(algorithm.operation, algorithm, occasion));
  return { written, found, lines: found.map((step) => line(step, named, step.endsRound)) };
}

const plain = {
  remoteSize: 0,
  commutative: true,
  root: 0,
  segments: 1,
  inPlace: false,
  sources: [],
  destinations: [],
};
const placements = [
  (rank) => rank,
  (rank) => rank >> 1,
  (rank) => (rank + 1) >> 1,
  (rank) => rank % 101,
  (rank) => (rank < 150 ? rank >> 1 : rank),
  // One host takes a rank of the next, which brings the rest back into line.
  (rank) => (rank === 140 ? 69 : rank >> 1),
];

describe("the loop form of a schedule", () => {
  it("has the very steps that a built-in algorithm wrote, whether or not its turns are sampled", () => {
    const occasions = fc.record({
      size: fc.integer({ min: 200, max: 300 }),
      rank: fc.nat(),
      hostOf: fc.constantFrom(...placements),
      commutative: fc.boolean(),
      inPlace: fc.boolean(),
    });
    const looped = new Set();
    for (const algorithm of algorithms.filter((it) => !it.operation.startsWith("neighbor"))) {
      const { operation } = algorithm;
      const hasLoops = /\.loop\(/.test(algorithm.schedule);
      const property = fc.property(occasions, ({ size, rank, hostOf, commutative, inPlace }) => {
        const occasion = {
          ...plain,
          size,
          rank: rank % size,
          hosts: renumbered(range(size).map(hostOf)),
          commutative,
          inPlace: inPlace && /^(all|reduce_)/.test(operation),
        };
        if (!canServe(algorithm, occasion)) return;
        const { written, found, lines } = bothWays(algorithm, occasion);
        expect(lines.join("\n")).to.equal(written.join("\n"));
        const sampled = lower(operation, algorithm, occasion, true);
        expect(JSON.stringify(unrolled(sampled))).to.equal(JSON.stringify(found));
        if (sampled.loops.length > 0) looped.add(algorithm);
      });
      fc.assert(property, { seed: 19, numRuns: hasLoops ? 24 : 1 });
    }
    expect(looped.size).to.be.above(20);
  });

  it("keeps a plugin's exception in the middle of a loop, and one beyond the window of steps", () => {
    const size = 20_000;
    const algorithm = {
      operation: "alltoall",
      schedule({ input }, s) {
        s.loop(size, (i) => s.round(s.send(i === 777 || i === 12_288 ? 5 : i, input.block(-i))));
      },
    };
    const occasion = { ...plain, size, rank: 0, hosts: range(size) };
    const { written, lines } = bothWays(algorithm, occasion);
    expect(lines.join()).to.equal(written.join());
    expect(lower("alltoall", algorithm, occasion).steps.length).to.be.below(10);
  });

  it("is a few KiB for 100,000 ranks", () => {
    const size = 100_000;
    const occasion = { ...plain, size, rank: 54_321, hosts: range(size).map((it) => it >> 5) };
    const calls = ["alltoall smp", "alltoallv pipe1", "allgatherv ring", "reduce_scatter pairwise"];
    for (const [operation, name] of calls.map((it) => it.split(" "))) {
      const schedules = [lower(operation, named(operation, name), occasion, true)];
      const answer = { algorithm: name, minBytes: 0, maxBytes: 0, firstRoot: 0, schedules };
      expect(encode("Schedules", answer).length, name).to.be.below(64 * 1024);
    }
  });

  it("gives the right results on the engine", async () => {
    const program = await cProgram(`int *out = malloc(8 * size), *in = malloc(8 * size), one;
      for (int i = 0; i < 2 * size; i++) out[i] = 1000 * rank + i;
      MPI_Alltoall(out, 2, MPI_INT, in, 2, MPI_INT, MPI_COMM_WORLD);
      for (int i = 0; i < 2 * size; i++) CHECK(in[i] == 1000 * (i / 2) + 2 * rank + i % 2);
      MPI_Allgather(out, 1, MPI_INT, in, 1, MPI_INT, MPI_COMM_WORLD);
      for (int i = 0; i < size; i++) CHECK(in[i] == 1000 * i);
      MPI_Reduce_scatter_block(out, &one, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
      CHECK(one == 500 * size * (size - 1) + size * rank);
      MPI_Allreduce(MPI_IN_PLACE, out, 2 * size - 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
      for (int i = 0; i < 2 * size - 1; i++) CHECK(out[i] == 500 * size * (size - 1) + size * i);`);
    const forced = "alltoall=pair1,allgather=ring,reduce_scatter=pairwise,allreduce=ring";
    const { report } = await job(["-n", 70, "--algorithm", forced, program]);
    expect(report.algorithms.allreduce).to.deep.equal({ ring: 70 });
  });
});
