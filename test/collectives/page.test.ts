/** Does what docs/guides/write-an-allreduce.md says, with the page's own code. */
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { needsPackage } from "../support/needs.js";
import { systemLibraries } from "../support/other-mpis.js";
import { execute, lines, root, scratch, smc, succeeded } from "../support/smc.js";

const page = readFileSync(join(root, "docs/guides/write-an-allreduce.md"), "utf8");
const block = (language) => new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "m").exec(page)[1];

describe("the page on writing an allreduce", () => {
  it("has an algorithm of under 40 lines, which is proved", async () => {
    expect(block("ts").split("\n").length).to.be.below(40);
    const [command, answer] = lines(block("console"));
    const cwd = scratch({ "relay.ts": block("ts") });
    const { stdout } = succeeded(
      await smc([...command.split(" ").slice(2), "--max-ranks", 16], { cwd }),
    );
    // The page tries four times as many rank counts, each with as many cases.
    expect(stdout.replace(/\d\d+/g, (number) => 4 * number)).to.equal(`${answer}\n`);
  });

  it("shows what the verifier says of a mistake", async () => {
    const [, right, wrong] = /change `(.*?)` to `(.*?)`/.exec(page);
    const cwd = scratch({ "relay.ts": block("ts").replace(right, wrong) });
    expect((await smc(["verify", "relay.ts"], { cwd })).stdout).to.equal(block("text"));
  });

  describe("with ScaLAPACK", () => {
    needsPackage("scalapack-mpi-test", `${systemLibraries}/scalapack/mpich-tests/xdlu`);

    it("runs it inside xdlu, as the report shows", async () => {
      const cwd = scratch({ "relay.ts": block("ts"), ".smcrc": block("yaml") });
      const env = { PATH: `${join(root, "bin")}:${process.env.PATH}`, SMC_YIELD_TIME: "0" };
      const { stdout } = succeeded(await execute("bash", ["-ec", block("sh")], { cwd, env }));
      expect(stdout).to.match(/240 tests completed and passed residual checks/);
      expect(stdout).to.match(/^{ relay: [1-9]\d* }\n$/m);
    });
  });
});
