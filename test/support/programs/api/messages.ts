// Point-to-point calls, views and mistakes, in a ring of any size.
import assert from "node:assert/strict";
import { init, MpiError, NOBODY, strided, subarray } from "smc";

const world = init();
const { rank, size } = world;
const [left, right] = [(rank + size - 1) % size, (rank + 1) % size];

for (const Kind of [Int8Array, Uint16Array, Int32Array, Float32Array, Float64Array]) {
  const room = new Kind(5);
  const status = world.sendrecv(Kind.of(rank, 2, 3), right, room, left, 9);
  assert.deepEqual(status, { source: left, tag: 9, count: 3 });
  assert.deepEqual(room, Kind.of(left, 2, 3, 0, 0));
}

const sent = [
  world.isend(BigInt64Array.of(1n), right, 1),
  world.issend(new Uint8Array(3), right, 2),
];
assert.deepEqual(world.probe(left, 2), { source: left, tag: 2, bytes: 3 });
assert.equal(world.iprobe(undefined, 3), undefined);
assert.equal(world.recv(new Uint8Array(3), undefined, 2).count, 3);
assert.equal((await world.irecv(new BigInt64Array(1), left)).tag, 1);
await Promise.all(sent);
world.barrier();

const matrix = Int32Array.from({ length: 12 }, (_, i) => 100 * rank + i);
const box = new Int32Array(9);
const column = strided(matrix, { offset: 1, count: 4, stride: 3 });
world.sendrecv(column, right, subarray(box, { shape: [3, 3], start: [1, 1], size: [2, 2] }), left);
const at = (i) => 100 * left + i;
assert.deepEqual([...box], [0, 0, 0, 0, at(1), at(4), 0, at(7), at(10)]);

const value = {
  map: new Map([[1n, new Date(5)]]),
  set: new Set(["a"]),
  array: Float32Array.of(1),
  self: {},
};
value.self = value;
const leaving = world.values.isend(value, right, 4);
assert.deepEqual(world.values.recvWithStatus(left), { value, source: left, tag: 4 });
await leaving;

world.send(box, NOBODY);
assert.equal(world.recv(box, NOBODY).count, 0);

const mistakes = [
  [() => world.send(box, size), /send: the destination is \d+, but the ranks are 0 to/],
  [() => world.send(box, 0, -1), /the tag is -1/],
  [() => world.send([1, 2], 0), /the buffer is an Array, not a typed array/],
  [() => world.values.send({ f() {} }, 0), /holds a function/],
  [() => strided(box, { count: 4, stride: 3 }), /reaches from element 0 to 9, but the array has 9/],
  [
    () => world.allreduce(box, new Float64Array(9), "sum"),
    /an Int32Array, but the output is a Float64Array/,
  ],
  [() => world.allreduce(box, box, "mean"), /the reduction is "mean"/],
];
for (const [call, message] of mistakes) {
  assert.throws(
    call,
    (error) =>
      error instanceof MpiError &&
      message.test(error.message) &&
      error.stack.split("\n")[1].includes("messages.ts"),
  );
}

if (rank === 0) console.log("ok");
