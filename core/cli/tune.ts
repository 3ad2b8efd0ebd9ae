/** smc tune */
import type { Command } from "commander";
import { accessSync, constants, existsSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf, UserError } from "../util/errors.js";
import type { Conditions, SelectionRule } from "../kernel/hooks/collective.js";
import { Catalogue } from "../collectives/catalogue.js";
import { layoutOf } from "../collectives/selection.js";
import { formatTable, readTable } from "../config/selection-table.js";
import { renumbered } from "../collectives/schedule/hardware.js";
import { formatSize, parseSize } from "../util/sizes.js";
import { benchmarksFor } from "../tools/tune/benchmarks.js";
import { runBenchmarks } from "../tools/tune/jobs.js";
import { ELEMENT_BYTES, type Benchmark } from "../collectives/benchmark.js";
import { fastest, rulesFrom, timeOf, type Result } from "../tools/tune/rules.js";
import { algorithmsIn } from "../collectives/filter.js";
import { startKernel } from "./config-options.js";
import { Progress } from "../util/progress.js";
import { table } from "../util/table.js";
import type { Startup } from "../config/startup.js";

interface Options {
  output: string;
  only?: string;
  sizes: string;
  seconds: string;
  reproducible?: true;
}

export function define(command: Command, startup: Startup): void {
  command
    .usage("[options] [options of smc run, such as -n, --hosts and --devices]")
    .option("-o, --output <file>", "the table to write, or to update", "smc-selection.yaml")
    .option("--only <list>", "operations or algorithms, such as bcast,allreduce=ring")
    .option("--sizes <list>", "of one block", "8,64,512,4K,32K,256K,2M")
    .option("--seconds <time>", "for each algorithm at each size", "0.1")
    .option("--reproducible", "measure only the reductions that can serve with this option")
    .allowUnknownOption()
    .allowExcessArguments()
    .action((options: Options) =>
      tune(startup, options, [
        ...(options.reproducible ? ["--reproducible"] : []),
        ...command.args,
      ]),
    );
}

async function tune(startup: Startup, options: Options, runOptions: string[]): Promise<void> {
  const sizes = parseSizes(options.sizes);
  const seconds = Number(options.seconds);
  if (!(seconds > 0 && seconds <= 60))
    throw new UserError(
      `--seconds: found "${options.seconds}", but it must be above 0 and at most 60`,
    );
  const earlier = await earlierRules(options.output);
  const catalogue = await Catalogue.load(
    await startKernel(startup, { reproducible: options.reproducible }),
  );
  const wanted = algorithmsIn(catalogue, options.only, "--only");

  // A job with nothing to measure shows where the ranks will lie.
  const {
    ranks,
    crowded = false,
    multicast = false,
  } = await runBenchmarks(runOptions, { benchmarks: [], seconds });
  if (ranks.length < 2)
    throw new UserError("there is nothing to tune on one rank. Give -n or --hosts");
  const hosts = renumbered(ranks.map(({ host }) => ranks.findIndex((it) => it.host === host)));
  const shape = { size: ranks.length, remoteSize: 0, hosts, commutative: true };
  catalogue.traits = { oversubscribed: crowded, multicast };
  const benchmarks = benchmarksFor(catalogue, wanted, shape, sizes).filter((it, _, all) =>
    all.some(({ operation, algorithms }) => operation === it.operation && algorithms.length > 1),
  );
  const layout = layoutOf(shape);
  console.log(
    `${shape.size} ranks, ${layout}${crowded ? ", oversubscribed" : ""}. Microseconds a call; * is today's choice.`,
  );
  if (benchmarks.length === 0)
    return console.log("The algorithms do not differ here, so there is no table to write.");

  const where: Conditions = {
    minRanks: (shape.size >> 1) + 1,
    maxRanks: shape.size,
    layout,
    crowded,
  };
  const rules = (await measure(benchmarks, seconds, runOptions)).flatMap((it) =>
    rulesFrom(it, where),
  );
  write(options.output, [...rules, ...earlier.filter((old) => !superseded(old, rules))]);
  console.log(
    `\nWrote ${options.output}. To use it, put this in .smcrc:\n  selection: ${options.output}`,
  );
}

function parseSizes(list: string): number[] {
  const sizes = list.split(",").map((text) => {
    const bytes = parseSize(text);
    if (bytes && bytes % ELEMENT_BYTES === 0) return bytes;
    throw new UserError(
      `--sizes: found "${text}", but each must be a multiple of ${ELEMENT_BYTES} bytes, such as 64 or 1M`,
    );
  });
  return [...new Set(sizes)].sort((a, b) => a - b);
}

/** Also makes sure, before the long part, that the file can be written and holds nothing else. */
async function earlierRules(path: string): Promise<SelectionRule[]> {
  try {
    accessSync(dirname(path), constants.W_OK);
  } catch (error) {
    throw new UserError(`--output: cannot write ${path}: ${messageOf(error)}`);
  }
  if (!existsSync(path)) return [];
  return readTable(path, "--output").catch((error: unknown) => {
    throw new UserError(
      `--output: ${path} is there, and is not a table to update: ${messageOf(error)}`,
    );
  });
}

/** Gives the results operation by operation, and prints each operation's as soon as they are in. */
async function measure(
  benchmarks: Benchmark[],
  seconds: number,
  runOptions: string[],
): Promise<Result[][]> {
  const progress = new Progress();
  const results: Result[][] = [[]];
  let done = 0;
  const announce = ({ operation, bytes }: Benchmark): void =>
    progress.show(
      `measuring ${operation} of ${formatSize(bytes)} bytes (${done + 1} of ${benchmarks.length})`,
    );
  announce(benchmarks[0]!);
  await runBenchmarks(runOptions, { benchmarks, seconds }, (times) => {
    const [benchmark, next] = [benchmarks[done]!, benchmarks[++done]];
    results.at(-1)!.push({ ...benchmark, times });
    if (next?.operation !== benchmark.operation) {
      progress.print(["", ...resultTable(results.at(-1)!)].join("\n"));
      results.push([]);
    }
    if (next) announce(next);
  });
  return results.slice(0, -1);
}

/** A dash is an algorithm that at that size does just what another does. */
function resultTable(results: readonly Result[]): string[] {
  const cell = (result: Result, name: string): string => {
    const time = timeOf(result, name);
    if (time === Infinity) return "-";
    return `${time < 100 ? time.toPrecision(3) : time.toFixed(0)}${name === result.algorithms[0] ? "*" : ""}`;
  };
  const lag = (it: Result): string => (it.times[0]! / Math.min(...it.times)).toFixed(2);
  const names = [...new Set(results.flatMap(({ algorithms }) => algorithms))];
  return table([
    [results[0]!.operation, ...results.map(({ bytes }) => formatSize(bytes))],
    ...names.map((name) => [`  ${name}`, ...results.map((it) => cell(it, name))]),
    ["  fastest", ...results.map(fastest)],
    ["  * / fastest", ...results.map(lag)],
  ]);
}

/** Whether the new rules decide every call that an old one did. */
function superseded(old: SelectionRule, rules: readonly SelectionRule[]): boolean {
  const keys = ["operation", "minRanks", "maxRanks", "layout", "crowded"] as const;
  return rules.some(
    (rule) =>
      keys.every((key) => rule[key] === old[key]) &&
      (rule.minBytes ?? 0) <= (old.minBytes ?? 0) &&
      (rule.maxBytes ?? Infinity) >= (old.maxBytes ?? Infinity),
  );
}

/** In one step, since a job may be starting from the old table. */
function write(path: string, rules: readonly SelectionRule[]): void {
  const text = formatTable("Written by smc tune. The first rule that fits a call wins.", rules);
  try {
    writeFileSync(`${path}.new`, text);
    renameSync(`${path}.new`, path);
  } catch (error) {
    throw new UserError(
      `cannot write ${path}: ${messageOf(error)}. It would have held:\n${text}`,
      1,
    );
  }
}
