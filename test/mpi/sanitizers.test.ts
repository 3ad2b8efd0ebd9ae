/** `npm test` runs a short form of this, and `npm run test:sanitize` all of it. */
import { join } from "node:path";
import { correctPrograms, hasThreads, runCorrect } from "../support/correct-programs.js";
import { execute, root, succeeded } from "../support/smc.js";
import { protocolSettings, traffic } from "../support/traffic.js";

const all = Boolean(process.env.TEST_ALL_SANITIZED);
const names = Object.keys(correctPrograms);
const targets = ["mpi", "smp", "tcp", "system", "smc-supervisor", "redirect"];
const env = { SMC_BUILD: "Debug" };

async function buildWith(sanitizers) {
  const words = [join(root, "core/build/main.js"), `--sanitize=${sanitizers}`, ...targets];
  succeeded(await execute(process.execPath, words, { env: process.env, seconds: 900 }));
}

function passes(name, flags, ...words) {
  it([name, "passes", ...words].join(" "), () => runCorrect(name, { words, flags, env }));
}

describe("under AddressSanitizer and UBSan, with no leaks", function () {
  this.timeout(900_000);
  const flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];

  before(() => buildWith("address,undefined"));

  for (const device of ["smp", "tcp"]) {
    it(`random traffic passes on ${device}, with each protocol`, async () => {
      for (const [seed, [plugins]] of Object.values(protocolSettings).entries())
        await traffic({ device, ranks: 3, seed, plugins, flags, env });
    });
  }

  for (const name of names) {
    if (all || correctPrograms[name].source.startsWith("mpi/")) passes(name, flags);
    if (all) passes(name, flags, "--devices", "tcp");
    if (all || name === "mistakes.c with none") passes(name, flags, "--check");
  }
});

describe("under ThreadSanitizer", function () {
  this.timeout(900_000);
  const flags = ["-fsanitize=thread"];

  before(() => buildWith("thread"));

  // Any program may have the progress thread beside it.
  for (const name of all
    ? names
    : ["threads.c", "thread-constructors.c", "sessions.c in threads", "windows.c", "progress.c"]) {
    for (const device of ["smp", "tcp"]) passes(name, flags, "--devices", device);
    if (all && hasThreads(name)) passes(name, flags, "--check");
  }
});
