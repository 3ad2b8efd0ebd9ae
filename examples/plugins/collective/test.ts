/** `smc verify` proves the schedule; this job shows that it runs. */
import assert from "node:assert/strict";
import { init } from "smc";

const world = init();
const sums = new Float64Array(2);
world.allreduce(Float64Array.of(1, world.rank), sums, "sum");
assert.deepEqual([...sums], [world.size, (world.size * (world.size - 1)) / 2]);
if (world.rank === 0) console.log(`starsum is right on ${world.size} ranks`);
