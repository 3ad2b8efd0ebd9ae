import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compiled } from "../support/programs.js";
import { job, lines, root, scratch, smc } from "../support/smc.js";

const example = (name) => join(root, "examples", name);

describe("the examples", () => {
  it("say hello from each rank", async () => {
    for (const hello of [example("hello.ts"), await compiled(example("hello.c"))]) {
      const { stdout } = await job(["-n", 2, hello]);
      expect(
        lines(stdout)
          .map((line) => line.split(" on ")[0])
          .sort(),
      ).to.deep.equal(["Hello from rank 0 of 2", "Hello from rank 1 of 2"]);
    }
  });

  describe("filter a picture", () => {
    const filters = async () => [
      example("filter.ts"),
      await compiled(example("filter.c"), ["-lm"]),
    ];

    it("alike in TypeScript and C, whether or not the ranks divide its pixels", async () => {
      const cwd = scratch();
      await job(["-n", 1, example("picture.ts"), "in.pgm"], { cwd });
      const pixelsOf = (name) => readFileSync(join(cwd, name)).subarray(-641 * 479);
      const dull = pixelsOf("in.pgm");
      const rms = Math.sqrt(dull.reduce((sum, it) => sum + it * it, 0) / dull.length);
      const sharp = dull.map((it) => Math.min(255, Math.max(0, 3 * it - Math.round(2 * rms))));
      for (const [index, filter] of (await filters()).entries()) {
        for (const ranks of [1, 4]) {
          await job(["-n", ranks, filter, "in.pgm", `${index}-${ranks}.pgm`], { cwd });
          expect(pixelsOf(`${index}-${ranks}.pgm`).equals(sharp)).to.equal(true);
        }
      }
    });

    it("that has fewer pixels than there are ranks, but not one that is cut short", async () => {
      const cwd = scratch({ "two.pgm": "P5\n# tiny\n2 1\n255\nAA", "short.pgm": "P5 2 2 255\nA" });
      for (const filter of await filters()) {
        expect((await job(["-n", 3, filter, "two.pgm", "out.pgm"], { cwd })).stdout).to.include(
          "2 pixels on 3 ranks, root mean square 65.00",
        );
        const { status, stderr } = await smc(["run", "-n", 2, filter, "short.pgm", "out.pgm"], {
          cwd,
        });
        expect(status).to.equal(1);
        expect(stderr).to.match(/short\.pgm:? is cut short/);
      }
    });
  });

  it("spread heat alike on one rank and on a grid of them", async () => {
    const mean = async (ranks) =>
      Number((await job(["-n", ranks, example("heat.ts"), 31, 60])).stdout.split(" ")[2]);
    const alone = await mean(1);
    expect(alone).to.be.within(5, 25);
    expect(await mean(6)).to.be.closeTo(alone, 2e-6);
  });
});
