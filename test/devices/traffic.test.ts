import { expect } from "chai";
import fc from "fast-check";
import { devicesOf, protocolsOf } from "../support/smc.js";
import { protocolSettings, traffic } from "../support/traffic.js";

const seed = Number(process.env.TEST_SEED ?? 2026);
const seeds = fc.noBias(fc.integer({ min: 1, max: 2 ** 31 - 1 }));

for (const device of ["smp", "tcp"]) {
  describe(`random traffic on ${device}`, () => {
    for (const [name, [plugins, protocols]] of Object.entries(protocolSettings)) {
      it(`keeps its order and every byte with ${name}`, async () => {
        const used = new Set();
        const holds = fc.asyncProperty(
          seeds,
          fc.integer({ min: 2, max: 6 }),
          async (seed, ranks) => {
            const report = await traffic({ device, ranks, seed, rounds: 12, plugins });
            expect(devicesOf(report)).to.deep.equal([device]);
            for (const protocol of protocolsOf(report)) used.add(protocol);
          },
        );
        await fc.assert(holds, { seed, numRuns: 3, endOnFailure: true });
        const ofCollectives = device === "smp" ? ["multicast"] : [];
        expect([...used]).to.have.members([...protocols, ...ofCollectives]);
      });
    }

    it("does so on 1 to 9 ranks", async () => {
      for (let ranks = 1; ranks <= 9; ranks++) await traffic({ device, ranks, seed: seed + ranks });
    });
  });
}
