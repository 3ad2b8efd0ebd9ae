import { join } from "node:path";
import { compiled } from "../support/programs.js";
import { execute, job, root, scratch, succeeded } from "../support/smc.js";
import { protocolSettings, traffic } from "../support/traffic.js";

const flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
const targets = ["mpi", "smp", "tcp", "system", "smc-supervisor"];
const env = { SMC_BUILD: "Debug" };

async function buildWith(sanitizers) {
  const words = [join(root, "core/build/main.js"), `--sanitize=${sanitizers}`, ...targets];
  succeeded(await execute(process.execPath, words, { env: process.env, seconds: 900 }));
}

describe("under AddressSanitizer and UBSan, with no leaks", function () {
  this.timeout(900_000);

  before(() => buildWith("address,undefined"));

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

describe("under ThreadSanitizer", function () {
  this.timeout(900_000);
  const flags = ["-fsanitize=thread", "-pthread"];

  before(() => buildWith("thread"));

  for (const device of ["smp", "tcp"]) {
    it(`threads call side by side on ${device}`, async () => {
      await job(["-n", 3, "--devices", device, await compiled("mpi/threads.c", flags, env)], {
        env,
      });
    });

    it(`the thread that serves windows shares the engine on ${device}`, async () => {
      await job(["-n", 2, "--devices", device, await compiled("windows.c", flags, env), 1], {
        env,
      });
    });
  }
});
