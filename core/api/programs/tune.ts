/** The program that `smc tune` runs as its ranks. Rank 0 reads the plan from its standard input. */
import { writeSync } from "node:fs";
import { json } from "node:stream/consumers";
import { init } from "../index.js";
import { addon, WORLD } from "../native.js";
import { enums } from "../../control/messages.js";
import { operationNames, operations } from "../../kernel/hooks/operations.js";
import {
  ELEMENT_BYTES,
  type Benchmark,
  type Plan,
  type Times,
} from "../../collectives/benchmark.js";

/** The algorithms take turns, so that a slow spell of the machine falls on them all. */
const SAMPLES = 9;

const world = init();
const { rank, size } = world;

/** Gives one call of the operation. The root rotates, so that calls cannot pile up behind one. */
function caller({ operation: name, bytes }: Benchmark): (turn: number) => void {
  const operation = operations[name];
  const [inputs, outputs] = [operation.input, operation.output].map((blocks) =>
    blocks === "none" ? 0 : blocks === "one" ? 1 : size,
  ) as [number, number];
  const [input, output] = [inputs, outputs].map((blocks) =>
    blocks === 0 ? undefined : new Float64Array((blocks * bytes) / ELEMENT_BYTES).fill(1),
  );
  const number = operationNames.indexOf(name);
  const sum = operation.reduces && enums.Operator.indexOf("sum");
  return (turn) =>
    addon.collective(
      WORLD,
      number,
      operation.root ? turn % size : 0,
      input,
      inputs,
      output,
      outputs,
      sum,
    );
}

/** Seconds for so many calls, on the slowest rank. */
function time(call: (turn: number) => void, algorithm: string, repeats: number): number {
  world.barrier();
  addon.pinAlgorithm(WORLD, algorithm);
  const start = performance.now();
  for (let turn = 0; turn < repeats; turn++) call(turn);
  const seconds = Float64Array.of((performance.now() - start) / 1000);
  addon.pinAlgorithm(WORLD, "");
  world.allreduce(seconds, seconds, "max");
  return seconds[0]!;
}

function measure(benchmark: Benchmark, seconds: number): Times {
  const call = caller(benchmark);
  const least = operations[benchmark.operation].root ? size : 1;
  const candidates = benchmark.algorithms.map((algorithm) => {
    // The first calls fetch schedules and open links.
    time(call, algorithm, least);
    let repeats = least;
    while (time(call, algorithm, repeats) < seconds / SAMPLES / 2) repeats *= 2;
    return { algorithm, repeats, samples: [] as number[] };
  });
  for (let sample = 0; sample < SAMPLES; sample++) {
    for (const { algorithm, repeats, samples } of candidates)
      samples.push(time(call, algorithm, repeats) / repeats);
  }
  return candidates.map(({ samples }) => samples.sort((a, b) => a - b)[SAMPLES >> 1]! * 1e6);
}

const plan = world.values.bcast(rank === 0 ? await json(process.stdin) : undefined, 0) as Plan;
for (const benchmark of plan.benchmarks) {
  const times = measure(benchmark, plan.seconds);
  if (rank === 0) writeSync(1, `${JSON.stringify(times)}\n`);
}
