/** mpiexec, mpirun, and plugins' commands like them: other ways to write `smc run`. */
import { Command } from "commander";
import manifest from "../../../package.json" with { type: "json" };
import { fromText } from "../../config/config.js";
import type { Startup } from "../../config/startup.js";
import { placeJob } from "../../job/placement.js";
import { blameFaults } from "../../kernel/hooks.js";
import type { MpiexecOption, MpiexecSyntax } from "../../kernel/hooks/command.js";
import { table } from "../../util/table.js";
import { startKernel } from "../config-options.js";
import { define as defineRun, runJob, type Options } from "../run.js";
import { launcherOptions } from "./options.js";
import { Parser } from "./parse.js";
import { Request } from "./request.js";

const standard: MpiexecSyntax = {
  usage: "PROGRAM [ARGS...] [: [options] PROGRAM [ARGS...]]...",
  async read(line) {
    do await line.readProgram(":");
    while (line.next() !== undefined);
  },
};

/** The commands that are defined here. Commander knows nothing of their options. */
const syntaxes = new WeakMap<Command, MpiexecSyntax>();

export function define(command: Command, startup: Startup, syntax = standard): void {
  syntaxes.set(command, syntax);
  // Commander knows no long options with one dash, and would drop the "--".
  command.parseOptions = (operands) => ({ operands, unknown: [] });
  command
    .helpOption(false)
    .argument("[words...]")
    .action(async (words: string[]) => {
      const name = command.name();
      if (/^--?(h|help)$/.test(words[0] ?? ""))
        console.log(help(name, (await launcherHelp(command, startup))!));
      else if (/^--?(V|version|info)$/.test(words[0] ?? ""))
        console.log(`${name} (SMC) ${manifest.version}`);
      else await launch(startup, name, syntax, words);
    });
}

async function launch(
  startup: Startup,
  name: string,
  syntax: MpiexecSyntax,
  words: string[],
): Promise<void> {
  await startup.declareOutside();
  const run = new Command();
  defineRun(run, startup);
  const request = new Request(startup);
  const { MPIEXEC_TIMEOUT } = process.env;
  if (MPIEXEC_TIMEOUT)
    request.set("MPIEXEC_TIMEOUT", { timeout: fromText("timeout", MPIEXEC_TIMEOUT) });
  await syntax.read(new Parser(name, words, request, run, await optionsOfPlugins(startup)));
  for (const it of startup.declared("command", "mpiexecOptions"))
    await blameFaults(it, () => it.item.finish?.(request, startup.sharedSettings()));
  for (const [option, reason] of request.quiet ? [] : request.ignored)
    console.error(`smc: ${option} has no effect here: ${reason}`);

  run.parseOptions(request.runWords);
  const options: Options = {
    ...run.opts(),
    layers: request.layers,
    asOtherLauncher: syntax === standard,
  };
  const parts = request.parts.map((part) => ({
    ...part,
    environment: { ...request.environment, ...part.environment },
  }));
  if (!request.describe) return runJob(startup, parts, options);
  console.log(
    request.describe(await placeJob(await startKernel(startup, options), parts, options.hostfile)),
  );
}

async function optionsOfPlugins(startup: Startup): Promise<MpiexecOption[]> {
  const all: MpiexecOption[] = [];
  for (const extension of startup.declared("command", "mpiexecOptions")) {
    for (const option of await blameFaults(extension, () =>
      extension.item.mpiexecOptions(startup.sharedSettings()),
    )) {
      const apply: MpiexecOption["apply"] = (request, words, typed) =>
        blameFaults(extension, () =>
          option.apply(
            {
              set: (source, values) =>
                request.set(
                  source,
                  startup.withOwnId(extension, { source, values }).values as object,
                ),
              ignore: request.ignore.bind(request),
              dryRun: request.dryRun.bind(request),
            },
            words,
            typed,
          ),
        );
      all.push({ ...option, apply });
    }
  }
  return all;
}

interface LauncherHelp {
  summary: string;
  usage: string;
  options: { names: string[]; term: string; description: string }[];
  notes: string;
}

/** For its help and its man page. Gives undefined for a command that is not like mpiexec. */
export async function launcherHelp(
  command: Command,
  startup: Startup,
): Promise<LauncherHelp | undefined> {
  const syntax = syntaxes.get(command);
  if (!syntax) return undefined;
  const all = [...launcherOptions, ...(await optionsOfPlugins(startup))];
  return {
    summary: "start a job, with the options of other MPIs' launchers",
    usage: `[options] ${syntax.usage}`,
    options: all.flatMap(({ names: bare, takes = [], help }) => {
      const names = bare.map((name) => `-${name}`);
      return help ? { names, term: [names.join(", "), ...takes].join(" "), description: help } : [];
    }),
    notes:
      "The options of `smc run` are taken too, such as --hosts, --rsh, --devices and --report.",
  };
}

function help(name: string, { usage, options, notes }: LauncherHelp): string {
  return [
    `Usage: ${name} ${usage}`,
    "",
    "Options, with one dash or two:",
    ...table(options.map(({ term, description }) => [`  ${term}`, description])),
    "",
    notes,
  ].join("\n");
}
