/** Mixed traffic on smp and on tcp must not grow any process: npm run test:soak [-- SECONDS] */
import { expect } from "chai";
import { join } from "node:path";
import { compiled } from "../../support/programs.js";
import { lines, root, scratch, smc, succeeded } from "../../support/smc.js";

const seconds = Number(process.argv[2] ?? 600);
/** The allocator, and the buffers of unexpected messages, come and go by this much. */
const SLACK_KIB = 4096;
const program = await compiled(join(root, "test/bench/soak/soak.c"));

async function soak(device) {
  const words = ["run", "-n", 3, "--devices", device, program, seconds];
  const { stdout, stderr } = succeeded(await smc(words, { cwd: scratch(), seconds: seconds + 60 }));
  const processes = {};
  for (const [name, kib, descriptors] of lines(stdout).map((line) => line.split(" ")))
    (processes[name] ??= []).push({ kib: Number(kib), descriptors: Number(descriptors) });
  console.log(`${device}: ${stderr.trim()}; KiB/descriptors over time`);
  for (const [name, samples] of Object.entries(processes))
    console.log(` ${name}:`, ...samples.map(({ kib, descriptors }) => `${kib}/${descriptors}`));
  return Object.entries(processes).map(([name, samples]) => [`${name} on ${device}`, samples]);
}

const most = (samples, key) => Math.max(...samples.map((it) => it[key]));
for (const [name, samples] of (await Promise.all(["smp", "tcp"].map(soak))).flat()) {
  const [early, late] = [samples.slice(0, 3), samples.slice(-3)];
  expect(most(late, "kib"), name).to.be.at.most(most(early, "kib") + SLACK_KIB);
  expect(most(late, "descriptors"), name).to.be.at.most(most(early, "descriptors"));
}
