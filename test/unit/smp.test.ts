import { expect } from "chai";
import { trials } from "./native.js";

describe("smp's copies", () => {
  it("are all right, and the tuner stays near the fastest as conditions change", async () => {
    const { regret, wrongCopies } = await trials("smp", 30);
    expect(wrongCopies).to.equal(0);
    expect(regret).to.be.within(1, 1.06);
  });
});
