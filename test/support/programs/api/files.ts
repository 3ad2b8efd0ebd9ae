// Parallel files, in the working directory.
import assert from "node:assert/strict";
import { init } from "smc";

const world = init();
const { rank, size } = world;
const file = world.open("data", "w");

const header = file.writeOrdered(new Uint8Array(rank + 1).fill(rank));
assert.equal(header, (size * (size + 1)) / 2);
const own = new Uint8Array(rank + 1);
file.readOrdered(own);
assert.ok(own.every((it) => it === rank));

// More than one round of windows, with a last column that nobody writes.
const shape = [3, 700, 601 * size + 1];
const box = { shape, start: [0, 0, 601 * rank], size: [3, 700, 601] };
const indexOf = (i) => Math.floor(i / 601) * shape[2] + 601 * rank + (i % 601);
const cells = new Int32Array(3 * 700 * 601).map((_, i) => indexOf(i));
file.writeBox(cells, box, header);
const whole = new Int32Array(shape.reduce((a, b) => a * b));
assert.equal(file.readAt(whole, header), whole.length - 1);
assert.ok(whole.every((it, i) => it === ((i + 1) % shape[2] === 0 ? 0 : i)));
const back = new Int32Array(cells.length);
file.readBox(back, box, header);
assert.ok(back.every((it, i) => it === cells[i]));

file.truncate(1);
assert.equal(file.size, 1);
assert.throws(() => file.readOrdered(own), /data: it ends before byte 3 \(on rank 1\)/);
assert.throws(
  () => file.writeBox(rank === 1 ? new Int32Array(2) : cells, box),
  /rank 1's box has \d+ elements, but its array has 2/,
);
file.close();
assert.throws(() => file.writeAt(own, 0), /has been closed/);
assert.throws(() => world.open("data", "wx"), /open: data: file already exists \(on rank 0\)/);

if (rank === 0) console.log("ok");
