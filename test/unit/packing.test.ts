import { expect } from "chai";
import fc from "fast-check";
import assert from "node:assert/strict";
import { pack, unpack } from "../../core/api/packing.js";

function carried(value) {
  const bytes = Buffer.from(pack(value));
  return unpack(bytes, bytes.length);
}

describe("a value", () => {
  it("arrives as it was, whichever way it is packed", () => {
    const leaves = [
      fc.string({ unit: "grapheme" }),
      fc.double().filter((it) => !Object.is(it, -0)), // it arrives as 0, as the docs say
      fc.integer(),
      fc.boolean(),
      fc.constantFrom(null, undefined),
    ];
    const key = fc.string().filter((it) => !it.startsWith("__proto"));
    const values = fc.anything({
      key,
      values: leaves,
      withMap: true,
      withSet: true,
      withBigInt: true,
    });
    fc.assert(
      fc.property(values, (value) => assert.deepEqual(carried(value), structuredClone(value))),
      { seed: 2026, numRuns: 2000 },
    );
  });

  it("keeps an object that it holds twice as one", () => {
    const shared = { x: 1 };
    const [first, second] = carried([shared, shared]);
    expect(first).to.equal(second).and.deep.equal(shared);
  });

  it("may have more keys than 16 bits count", () => {
    const wide = Object.fromEntries(Array.from({ length: 70_000 }, (_, i) => [`k${i}`, i]));
    assert.deepEqual(carried(wide), wide);
  });
});
