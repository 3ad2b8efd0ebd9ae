// Seeded boxes that overlap, are empty or leave gaps, against an array that every rank keeps whole.
import assert from "node:assert/strict";
import { init } from "smc";

const world = init();
const { rank, size } = world;
const file = world.open("boxes", "w");

let seed = 1;
const below = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
const product = (list) => list.reduce((a, b) => a * b, 1);

function boxIn(shape) {
  const start = shape.map(below);
  const lengths = shape.map((length, axis) => (below(20) ? 1 + below(length - start[axis]) : 0));
  return { shape, start, size: lengths };
}

/** Each element's index in the whole array. */
function indicesOf({ shape, start, size: lengths }) {
  const along = (axis) => Array.from({ length: lengths[axis] }, (_, i) => start[axis] + i);
  return shape.reduce(
    (outer, length, axis) => outer.flatMap((it) => along(axis).map((i) => it * length + i)),
    [0],
  );
}

for (let trial = 0; trial < 150; trial++) {
  const Type = [Uint8Array, Int16Array, Float64Array][below(3)];
  const largest = trial % 50 === 0 ? 1000 : 7;
  const shape = Array.from({ length: largest > 7 ? 2 : 1 + below(4) }, () => 1 + below(largest));
  const offset = below(9);
  const model = new Type(product(shape)).fill(-1);
  if (rank === 0) file.writeAt(model, offset);

  // Where boxes overlap, the highest rank's elements remain.
  const boxes = Array.from({ length: size }, () => boxIn(shape));
  const valuesOf = (of) => Type.from(indicesOf(boxes[of]), (index) => index * size + of);
  boxes.forEach((box, of) => indicesOf(box).forEach((index) => (model[index] = index * size + of)));
  file.writeBox(valuesOf(rank), boxes[rank], offset);
  const whole = new Type(model.length);
  file.readAt(whole, offset);
  assert.deepEqual(whole, model);

  const other = boxes[(rank + 1) % size];
  const back = new Type(product(other.size));
  file.readBox(back, other, offset);
  assert.deepEqual(
    back,
    Type.from(indicesOf(other), (index) => model[index]),
  );
}

const column = { shape: [4, size + 1], start: [0, rank], size: [4, 1] };
file.truncate(10 + 2 * (size + 1));
assert.throws(
  () => file.readBox(new Uint8Array(4), column, 10),
  new RegExp(`readBox: boxes: it ends before byte ${10 + 3 * size + 2} \\(on rank 0\\)`),
);
file.close();

const readOnly = world.open("boxes");
assert.throws(
  () => readOnly.writeBox(new Uint8Array(4), column),
  /writeBox: boxes: bad file descriptor \(on rank 0\)/,
);
const far = { shape: [2 ** 40, 2 ** 40], start: [2 ** 39, 0], size: [1, 1] };
assert.throws(() => readOnly.readBox(new Uint8Array(1), far), /rank 0's box ends beyond byte/);
readOnly.close();

if (rank === 0) console.log("ok");
