import { expect } from "chai";
import { trials } from "./native.js";

describe("matching", () => {
  it("pairs messages and receives as a search of two lists does, oldest first", async () => {
    const { deepest, ...counts } = await trials("matching", 200);
    expect(counts).to.have.keys("expected", "unexpected", "wildcards", "cancelled");
    for (const count of Object.values(counts)) expect(count).to.be.above(1000);
    expect(deepest, "deep enough for a hash table to grow twice").to.be.above(256);
  });
});
