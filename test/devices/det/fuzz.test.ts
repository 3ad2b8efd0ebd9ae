import { expect } from "chai";
import { join } from "node:path";
import { execute, root, scratch, succeeded } from "../../support/smc.js";

const SEEDS = Number(process.env.DET_SEEDS ?? 40);

describe("det's frame decoder and protocol", () => {
  it(`survive ${SEEDS} simulated networks under AddressSanitizer`, async function () {
    const seconds = 100 + SEEDS / 5;
    this.timeout(2 * seconds * 1000);
    const fuzz = join(scratch(), "fuzz");
    const flags = `-std=gnu++20 -O1 -g1 -I. -Inative/include -fno-strict-aliasing
      -D_GLIBCXX_ASSERTIONS -fsanitize=address,undefined -fno-sanitize-recover=all`.split(/\s+/);
    succeeded(
      await execute("g++", [...flags, "test/devices/det/fuzz.cc", "-o", fuzz], { cwd: root }),
    );

    const frames = JSON.parse(succeeded(await execute(fuzz, [0, SEEDS], { seconds })).stdout);
    expect(frames.rejected).to.be.within(1000, frames.decoded / 2);
    expect(frames.resent).to.be.above(1000);
  });
});
