/** smc run */
import type { Command } from "commander";
import { accessSync, constants, existsSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { dirname } from "node:path";
import { messageOf, UserError } from "../errors.js";
import { allowedCores } from "../launch/binding.js";
import type { Program } from "../launch/channel.js";
import { newJob } from "../launch/job.js";
import { Monitor } from "../launch/monitor.js";
import { describeConfig } from "./config.js";
import { addConfigOptions, startKernel, type ConfigOptions } from "./config-options.js";

/** More than any host could start; it turns a slip of the finger into an error. */
const MOST_RANKS = 1_000_000;

interface Options extends ConfigOptions {
  n?: string;
  report?: string;
}

export function define(command: Command): void {
  command
    .usage("[options] PROGRAM [ARGS...] [: -n RANKS PROGRAM [ARGS...]]...")
    .argument("<PROGRAM>", "a .ts, .js or .mjs script, or any executable")
    .argument("[ARGS...]")
    .option("-n <ranks>", "how many ranks (default: one for each core)")
    .option("--report <file>", "write what each link carried, as JSON")
    .passThroughOptions();
  addConfigOptions(command).action(run);
}

async function run(program: string, args: string[], options: Options): Promise<void> {
  const groups = parseGroups([
    ...(options.n === undefined ? [] : ["-n", options.n]),
    program,
    ...args,
  ]);
  if (options.report !== undefined) requireWritable(options.report);
  const kernel = await startKernel(options);
  if (kernel.config.verbose)
    for (const line of await describeConfig(kernel)) console.error(`smc: ${line}`);

  const report = await new Monitor(kernel, newJob(kernel.config, groups, hostname())).run();
  if (options.report !== undefined) {
    try {
      writeFileSync(options.report, `${JSON.stringify(report, null, 2)}\n`);
    } catch (error) {
      throw new UserError(
        `cannot write the report to ${options.report}: ${messageOf(error)}`,
        report.status || 1,
      );
    }
  }
  process.exit(report.status);
}

/** A lone ":" starts another program. With several, each has one rank unless it says otherwise. */
function parseGroups(words: readonly string[]): (Program & { ranks: number })[] {
  const groups: string[][] = [[]];
  for (const word of words) {
    if (word === ":") groups.push([]);
    else groups.at(-1)!.push(word);
  }
  return groups.map((group) => {
    const counted = group[0] === "-n";
    const [path, ...args] = group.slice(counted ? 2 : 0);
    if (path === undefined || path.startsWith("-"))
      throw new UserError(
        'after ":" comes [-n RANKS] PROGRAM; other options go before the first program',
      );
    return {
      path,
      args,
      ranks: counted ? parseRanks(group[1]!) : groups.length > 1 ? 1 : allowedCores().length,
    };
  });
}

function parseRanks(text: string): number {
  const ranks = /^\d+$/.test(text) ? Number(text) : 0;
  if (ranks < 1 || ranks > MOST_RANKS)
    throw new UserError(
      `-n: found "${text}", but it must be a whole number from 1 to ${MOST_RANKS}`,
    );
  return ranks;
}

/** Better now than after a long job. */
function requireWritable(path: string): void {
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw new Error("it is a folder");
    accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw new UserError(`--report: cannot write ${path}: ${messageOf(error)}`);
  }
}
