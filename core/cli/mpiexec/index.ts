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

export function define(command: Command, startup: Startup, syntax = standard): void {
  // Commander knows no long options with one dash, and would drop the "--".
  command.parseOptions = (operands) => ({ operands, unknown: [] });
  command
    .helpOption(false)
    .argument("[words...]")
    .action(async (words: string[]) => {
      const name = command.name();
      if (/^--?(h|help)$/.test(words[0] ?? ""))
        console.log(help(name, syntax, await optionsOfPlugins(startup)));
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

function help(
  name: string,
  { usage }: MpiexecSyntax,
  fromPlugins: readonly MpiexecOption[],
): string {
  const rows = [...launcherOptions, ...fromPlugins].flatMap(({ names, takes = [], help }) =>
    help ? [[`  -${[names.join(", -"), ...takes].join(" ")}`, help]] : [],
  );
  return [
    `Usage: ${name} [options] ${usage}`,
    "",
    "Options, with one dash or two:",
    ...table(rows),
    "",
    "The options of `smc run` are taken too, such as --hosts, --rsh, --devices and --report.",
  ].join("\n");
}
