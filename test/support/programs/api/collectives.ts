// Each collective in both forms, and communicators and grids, at any size.
import assert from "node:assert/strict";
import { init, NOBODY } from "smc";

const world = init();
const { rank, size, members } = world;
const root = size - 1;
const total = (list) => list.reduce((sum, it) => sum + it, 0);
const ints = (list) => Int32Array.from(list);
const counts = members.map((member) => member % 3);
const ragged = members.flatMap((member) => Array(counts[member]).fill(member));
const own = ints(Array(counts[rank]).fill(rank));

// For each call: its arguments around an output, what that must then hold, and who has one.
const cases = {
  reduce: [(out) => [ints([rank]), out, "sum", root], [total(members)], root],
  allreduce: [(out) => [ints([rank, -rank]), out, "min"], [0, -root | 0]],
  scan: [(out) => [ints([rank]), out, "sum"], [total(members.slice(0, rank + 1))]],
  exscan: [(out) => [ints([rank]), out, "sum"], [total(members.slice(0, rank))]],
  reduceScatter: [(out) => [ints(ragged), out, "sum", counts], own.map((it) => it * size)],
  gather: [(out) => [ints([rank]), out, root], members, root],
  gatherv: [(out) => [own, out, counts, root], ragged, root],
  scatter: [(out) => [ints(members), out, root], [rank]],
  scatterv: [(out) => [ints(ragged), out, counts, root], own],
  allgather: [(out) => [ints([rank]), out], members],
  allgatherv: [(out) => [own, out, counts], ragged],
  alltoall: [
    (out) => [ints(members.map((to) => 10 * rank + to)), out],
    members.map((from) => 10 * from + rank),
  ],
  alltoallv: [
    (out) => [ints(members.flatMap(() => [...own])), out, members.map(() => own.length), counts],
    ragged,
  ],
};
for (const [name, [argumentsFor, expected, holder = rank]] of Object.entries(cases)) {
  for (const form of [name, `i${name}`]) {
    const output = holder === rank ? new Int32Array(expected.length) : undefined;
    await world[form](...argumentsFor(output));
    if (output) assert.deepEqual(output, ints(expected), form);
  }
}

const long = new Float64Array(100_001).fill(rank);
await Promise.all([world.ibcast(long, root), world.ibarrier()]);
world.allreduce(long, long, "sum");
assert.ok(long.every((it) => it === root * size));

// Joining digits is associative, but not commutative.
const digits = Float64Array.of(rank + 1);
world.allreduce(digits, digits, (a, b) => Number(`${a}${b}`));
assert.equal(String(digits[0]), members.map((it) => it + 1).join(""));

const { values } = world;
const names = members.map((it) => `rank ${it}`);
assert.equal(values.bcast(rank === root ? "x".repeat(999) : undefined, root).length, 999);
assert.deepEqual(values.gather(names[rank], root), rank === root ? names : undefined);
assert.deepEqual(values.allgather(names[rank]), names);
assert.equal(values.scatter(names), names[rank]);
assert.deepEqual(
  values.alltoall(members.map((to) => [rank, to])),
  members.map((from) => [from, rank]),
);

const half = world.split(rank % 2, -rank);
assert.deepEqual(half.members, members.filter((it) => it % 2 === rank % 2).reverse());
assert.deepEqual(half.values.allgather(rank), half.members);
half.free();
assert.throws(() => half.barrier(), /has been freed/);
assert.equal(world.include([root])?.size, rank === root ? 1 : undefined);

const grid = world.grid([0, 0], { periodic: [true, false] });
const [rows, columns] = grid.shape;
const [row, column] = grid.coordinates;
assert.deepEqual([rows * columns, row * columns + column], [size, rank]);
assert.equal(grid.along(1).rank, column);
assert.equal(grid.shift(1).source, column === 0 ? NOBODY : rank - 1);
const around = ints(Array(4).fill(NOBODY));
grid.neighborAllgather(ints([rank]), around);
assert.deepEqual(
  [...around],
  [0, 1].flatMap((axis) => Object.values(grid.shift(axis))),
);

if (rank === 0) console.log("ok");
