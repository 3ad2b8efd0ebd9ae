// Times a pool of 2 workers: SMC's, or with its folder as the argument, Piscina's.
import { createRequire } from "node:module";

const tasks = new URL("./pool-tasks.mjs", import.meta.url);

async function ofSmc() {
  const workers = await (await import("smc")).pool(tasks, { workers: 2 });
  return { call: (name, input) => workers.call(name, input), close: () => workers.close() };
}

function ofPiscina(folder) {
  const Piscina = createRequire(`${folder}/`)("piscina");
  const workers = new Piscina({ filename: tasks.href, minThreads: 2, maxThreads: 2 });
  return { call: (name, input) => workers.run(input, { name }), close: () => workers.destroy() };
}

const { call, close } = await (process.argv[2] ? ofPiscina(process.argv[2]) : ofSmc());

/** Microseconds a task, with `atOnce` of them submitted together. The first third warms up. */
async function time(label, name, input, atOnce, rounds) {
  let start;
  for (let round = -Math.ceil(rounds / 2); round < rounds; round++) {
    if (round === 0) start = performance.now();
    await Promise.all(Array.from({ length: atOnce }, () => call(name, input)));
  }
  console.log(label, (1000 * (performance.now() - start)) / rounds / atOnce);
}

const array = new Float64Array(1 << 20).fill(1);
await time("empty-10000-at-once-us", "empty", 0, 10_000, 4);
await time("empty-one-at-a-time-us", "empty", 0, 1, 6000);
await time("8MiB-16-at-once-us", "echo", array, 16, 4);
await time("8MiB-one-at-a-time-us", "echo", array, 1, 40);
await close();
