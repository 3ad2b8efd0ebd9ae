import { expect } from "chai";
import { join } from "node:path";
import { execute, root, scratch, succeeded } from "../../support/smc.js";
import { scale } from "./support.js";

/** Gives the counts that the fuzzer prints. */
async function fuzz(name, trials) {
  const [compiler, ...words] = (process.env.CXX ?? "g++").split(" ");
  const sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
  const program = join(scratch(), name);
  const source = [`test/devices/failover/${name}.cc`, "-I.", "-Inative", "-Inative/include"];
  const compile = [...words, "-std=c++20", "-O1", "-g1", ...sanitizers, "-c", ...source];
  succeeded(await execute(compiler, [...compile, "-o", `${program}.o`], { cwd: root }));
  succeeded(await execute(compiler, [...words, ...sanitizers, `${program}.o`, "-o", program]));
  const result = await execute(program, [1, trials * scale], { seconds: 100 * scale });
  return JSON.parse(succeeded(result).stdout);
}

describe("under AddressSanitizer", function () {
  this.timeout(120_000 * scale);

  it("tcp's stream decoder takes good streams, and refuses bad ones", async () => {
    expect((await fuzz("fuzz-tcp", 3000)).refused).to.be.above(2000);
  });

  it("the reliability layer loses nothing, and survives forged segments", async () => {
    const seen = await fuzz("fuzz-layer", 300);
    expect(seen).to.have.keys("packets", "damaged", "moved", "reconnected", "lost");
    for (const count of Object.values(seen)) expect(count).to.be.above(10);
  });
});
