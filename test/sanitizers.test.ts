import { join } from "node:path";
import { compiled } from "./support/programs.js";
import { execute, job, root, scratch, succeeded } from "./support/smc.js";
import { protocolSettings, traffic } from "./support/traffic.js";

const flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
const targets = ["mpi", "smp", "tcp", "system", "smc-shepherd"];
const env = { SMC_BUILD: "Debug" };

describe("under AddressSanitizer and UBSan, with no leaks", function () {
  this.timeout(900_000);

  before(async () => {
    const words = [join(root, "core/build/main.js"), "--sanitize=address,undefined", ...targets];
    succeeded(await execute(process.execPath, words, { env: process.env, seconds: 900 }));
  });

  for (const device of ["smp", "tcp"]) {
    it(`random traffic passes on ${device}, with each protocol`, async () => {
      for (const [seed, [plugins]] of Object.values(protocolSettings).entries())
        await traffic({ device, ranks: 3, seed, plugins, flags, env });
    });
  }

  for (const name of [
    "messages",
    "datatypes",
    "communicators",
    "collective-forms",
    "errors",
    "files",
  ]) {
    it(`${name}.c passes`, async () => {
      await job(["-n", 4, await compiled(`mpi/${name}.c`, flags, env)], { env, cwd: scratch() });
    });
  }
});
