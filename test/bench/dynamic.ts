/**
 * Spawning and the pool beside their peers: the best of several turns, taken in rotation. Piscina is
 * looked for in $BENCH_PEERS/piscina. With an argument, only "spawn" or "pool".
 *
 *   node --import ./dist/preload.js test/bench/dynamic.ts
 */
import { existsSync } from "node:fs";
import { lines } from "../support/smc.js";
import { conda, libraries, programFor, run, source } from "./peers.js";

const TURNS = Number(process.env.BENCH_TURNS ?? 3);
const all = Object.entries(libraries);

const suites = {
  async spawn() {
    const commands = {};
    for (const [name, { spawner }] of all)
      if (spawner) commands[name] = [...spawner, await programFor(name, "spawn.c")];
    return commands;
  },
  pool() {
    const node = [process.execPath, source("pool.mjs")];
    const futures = all
      .filter(([, { python }]) => python)
      .map(([name, { launcher, python }]) => [
        `mpi4py on ${name}`,
        [...launcher(3), python, "-m", "mpi4py.futures", source("pool.py")],
      ]);
    const piscina = existsSync(conda("piscina")) && { Piscina: [...node, conda("piscina")] };
    return { SMC: node, ...piscina, ...Object.fromEntries(futures) };
  },
};

for (const suite of process.argv[2] ? [process.argv[2]] : Object.keys(suites)) {
  const commands = await suites[suite]();
  const best = {};
  for (let turn = 0; turn < TURNS; turn++) {
    for (const [name, command] of Object.entries(commands)) {
      const output = await run(command).catch((error) => {
        if (name === "SMC") throw error;
        console.error(`${name} failed: ${lines(error.message).slice(0, 3).join(" ")}`);
        delete commands[name];
        return "";
      });
      for (const [, label, time] of output.matchAll(/^([\w-]+) ([\d.]+)$/gm))
        (best[label] ??= {})[name] = Math.min(best[label][name] ?? Infinity, Number(time));
    }
  }
  for (const [label, times] of Object.entries(best)) {
    console.log(`${label}, and SMC's time over each peer's`);
    for (const [name, time] of Object.entries(times))
      console.log(
        `  ${name.padEnd(22)}${time.toFixed(2).padStart(10)}  ${(times.SMC / time).toFixed(3)}`,
      );
  }
}
