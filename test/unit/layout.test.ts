import { expect } from "chai";
import { trials } from "./native.js";

describe("a datatype's layout", () => {
  it("has the bounds, and packs and unpacks any fragment, as a list of offsets does", async () => {
    const counts = await trials("layout", 3000);
    expect(counts).to.have.keys("contiguous", "strided", "nested", "negative", "fragments");
    for (const count of Object.values(counts)) expect(count).to.be.above(200);
  });
});
