/** mpimon, tfdrmpimon, mpirun and mpiexec: other ways to write `smc run`. */
import { Command } from "commander";
import manifest from "../../../package.json" with { type: "json" };
import { fromText } from "../../config/config.js";
import { sayNoEffect, unknownVariables } from "../../../plugins/commands/scali/config.js";
import type { Job } from "../../control/channel.js";
import { placeJob } from "../../job/placement.js";
import { quoteWord } from "../../util/words.js";
import { startKernel } from "../config-options.js";
import { define as defineRun, runJob, type Options } from "../run.js";
import { table } from "../../util/table.js";
import { launcherOptions } from "./options.js";
import { Parser, scaliOptions } from "./parse.js";

export function define(command: Command): void {
  // Commander knows no long options with one dash, and would drop the "--".
  command.parseOptions = (operands) => ({ operands, unknown: [] });
  command
    .helpOption(false)
    .argument("[words...]")
    .action((words: string[]) => launch(command.name(), words));
}

async function launch(name: string, words: string[]): Promise<void> {
  if (/^--?(h|help)$/.test(words[0] ?? "")) return console.log(help(name));
  if (/^--?(V|version|info)$/.test(words[0] ?? ""))
    return console.log(`${name} (SMC) ${manifest.version}`);

  const run = new Command();
  defineRun(run);
  const parser = new Parser(name, words, run);
  const { request } = parser;
  const { MPIEXEC_TIMEOUT } = process.env;
  if (MPIEXEC_TIMEOUT)
    request.set("MPIEXEC_TIMEOUT", { timeout: fromText("timeout", MPIEXEC_TIMEOUT) });
  if (name === "tfdrmpimon") request.set(name, { tfdr: true });
  await (name.endsWith("mpimon") ? parser.readProgramsWithHosts() : parser.readPrograms());

  for (const variable of unknownVariables()) request.idle.set(variable, "no setting has that name");
  if (!request.quiet) request.idle.forEach((instead, option) => sayNoEffect(option, instead));

  run.parseOptions(request.runWords);
  const options: Options = { ...run.opts(), layers: request.layers };
  const parts = request.parts.map((part) => ({
    ...part,
    environment: { ...request.environment, ...part.environment },
  }));
  if (!request.showOnly) return runJob(parts, options);
  console.log(asMpimon(await placeJob(await startKernel(options), parts, options.hostfile)));
}

/** The programs and their hosts, as mpimon takes them. */
function asMpimon({ programs, ranks, hosts, users }: Job): string {
  const runs = programs.map((): { host: number; count: number }[] => []);
  for (const { program, host } of ranks) {
    const last = runs[program]!.at(-1);
    if (last?.host === host) last.count++;
    else runs[program]!.push({ host, count: 1 });
  }
  const login = (host: number): string => (users[host] ? `${users[host]}@` : "") + hosts[host];
  const parts = programs.map(({ path, args }, index) => [
    ...[path, ...args].map(quoteWord),
    "--",
    ...runs[index]!.map(({ host, count }) => `${login(host)} ${count}`),
  ]);
  return `mpimon ${parts.map((part) => part.join(" ")).join(" -- ")}`;
}

function help(name: string): string {
  const usage = name.endsWith("mpimon")
    ? "PROGRAM [ARGS...] -- HOST [COUNT]... [-- PROGRAM [ARGS...] -- HOST [COUNT]...]..."
    : "PROGRAM [ARGS...] [: [options] PROGRAM [ARGS...]]...";
  const rows = [...launcherOptions, ...scaliOptions]
    .filter(({ names }) => !names[0]!.endsWith("_algorithm"))
    .map(({ names, takes = [], help }) => [`  -${[names.join(", -"), ...takes].join(" ")}`, help]);
  return [
    `Usage: ${name} [options] ${usage}`,
    "",
    "Options, with one dash or two:",
    ...table(rows),
    "",
    "The options of `smc run` are taken too, such as --hosts, --rsh, --devices and --report.",
  ].join("\n");
}
