/** smc run */
import type { Command } from "commander";
import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  openSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { messageOf, UserError } from "../util/errors.js";
import { refuseToOverwrite } from "../util/output-file.js";
import { Monitor } from "../monitor/monitor.js";
import { reportOf } from "../monitor/report.js";
import { parseCount } from "../job/hosts/slots.js";
import { placeJob, type Part } from "../job/placement.js";
import { describeConfig } from "./config.js";
import { addConfigOptions, startKernel, type ConfigOptions } from "./config-options.js";
import type { Startup } from "../config/startup.js";
import { Agent } from "../agent/agent.js";
import { channelPair, type AgentChannel } from "../control/channel.js";
import type { Kernel } from "../kernel/kernel.js";

const WRITE_CHARACTERS = 1 << 15;

export interface Options extends ConfigOptions {
  n?: string;
  hostfile?: string;
  report?: string;
  asOtherLauncher?: boolean;
}

export function define(command: Command, startup: Startup): void {
  command
    .usage("[options] PROGRAM [ARGS...] [: -n RANKS PROGRAM [ARGS...]]...")
    .argument("<PROGRAM>", "a TypeScript, JavaScript or Python file, or any executable")
    .argument("[ARGS...]")
    .option("-n <ranks>", "how many ranks (default: the slots of the hosts, else the cores)")
    .option("--hostfile <file>", "where to run: a file with one host per line")
    .option("--report <file>", "write what each link carried, as JSON")
    .passThroughOptions();
  addConfigOptions(command, startup).action((program: string, args: string[], options: Options) => {
    const counted = options.n === undefined ? [] : ["-n", options.n];
    return runJob(startup, parseParts([...counted, program, ...args]), options);
  });
}

export async function runJob(
  startup: Startup,
  parts: readonly Part[],
  options: Options,
): Promise<void> {
  if (options.report !== undefined) requireWritable(options.report);
  const kernel = await startKernel(startup, options);
  if (kernel.config.verbose)
    for (const line of await describeConfig(kernel)) console.error(`smc: ${line}`);

  const job = await placeJob(kernel, parts, options.hostfile);
  job.reportsTraffic = options.report !== undefined;
  job.asOtherLauncher = options.asOtherLauncher;
  const outcome = await new Monitor(kernel, job, () => agentInProcess(kernel)).run();
  if (options.report !== undefined) {
    try {
      writePieces(options.report, reportOf(outcome));
    } catch (error) {
      throw new UserError(
        `cannot write the report to ${options.report}: ${messageOf(error)}`,
        outcome.status || 1,
      );
    }
  }
  process.exit(outcome.status);
}

function writePieces(path: string, pieces: Iterable<string>): void {
  const file = openSync(path, "w");
  let held = "";
  for (const piece of pieces) {
    if ((held += piece).length < WRITE_CHARACTERS) continue;
    writeFileSync(file, held);
    held = "";
  }
  writeFileSync(file, held);
  closeSync(file);
}

function agentInProcess(kernel: Kernel): AgentChannel {
  const [forMonitor, forAgent] = channelPair();
  new Agent(forAgent, () => kernel);
  return forMonitor;
}

/** A lone ":" starts another program. With several, each has one rank unless it says otherwise. */
function parseParts(words: readonly string[]): Part[] {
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
    return { path, args, ranks: counted ? parseCount(group[1]!, "-n") : undefined };
  });
}

/** Better now than after a long job. */
function requireWritable(path: string): void {
  refuseToOverwrite(path, { name: "report", ending: ".json", start: "{" });
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw new Error("it is a folder");
    accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw new UserError(`--report: cannot write ${path}: ${messageOf(error)}`);
  }
}
