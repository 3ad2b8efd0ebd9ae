/** smc verify */
import type { Command } from "commander";
import { resolve } from "node:path";
import { UserError } from "../util/errors.js";
import { blame } from "../kernel/hooks.js";
import { Catalogue, type Offered } from "../collectives/catalogue.js";
import { MOST_RANKS_PROVED, Prover } from "../collectives/verify/prover.js";
import { algorithmsIn } from "../collectives/filter.js";
import { Progress } from "../util/progress.js";
import type { Startup } from "../config/startup.js";

/** Beyond this a proof would take days. */
const MOST_RANKS = 4096;

interface Options {
  only?: string;
  maxRanks: string;
}

export function define(command: Command, startup: Startup): void {
  command
    .argument("[FILE]", "a module with algorithms (default: all algorithms that are on)")
    .option("--only <list>", "operations or algorithms, such as bcast,allreduce=ring")
    .option("--max-ranks <count>", "try every rank count up to this", String(MOST_RANKS_PROVED))
    .action((file: string | undefined, options: Options) => verify(startup, file, options));
}

async function verify(startup: Startup, file: string | undefined, options: Options): Promise<void> {
  const most = /^\d+$/.test(options.maxRanks) ? Number(options.maxRanks) : 0;
  if (most < 1 || most > MOST_RANKS)
    throw new UserError(
      `--max-ranks: found "${options.maxRanks}", but it must be a whole number from 1 to ${MOST_RANKS}`,
    );

  const path = file && resolve(file);
  const layers = path ? [{ source: "verify", values: { plugins: { [path]: true } } }] : [];
  const kernel = await startup.startKernel(layers);
  const catalogue = await Catalogue.load(kernel);
  const plugin = path && (await kernel.load(path)).plugin.name;
  const algorithms = algorithmsIn(catalogue, options.only, "--only").filter(
    (it) => !plugin || it.plugin === plugin,
  );
  if (algorithms.length === 0)
    throw new UserError(`${file ?? "the config"} offers no such algorithm to verify`);

  const prover = new Prover(catalogue);
  const progress = new Progress();
  const wrong = algorithms.filter((algorithm) => !prove(prover, algorithm, most, progress));
  if (wrong.length > 0) {
    console.error(`smc: not proved: ${wrong.map(titleOf).join(", ")}`);
    process.exitCode = 1;
  }
}

function titleOf({ item }: Offered): string {
  return `${item.operation} ${item.name}`;
}

function prove(prover: Prover, algorithm: Offered, most: number, progress: Progress): boolean {
  const title = titleOf(algorithm);
  let cases = 0;
  for (let ranks = 1; ranks <= most; ranks++) {
    progress.show(`verifying ${title} on ${ranks} of ${most} ranks`);
    const { scenarios, counterexample } = blame(algorithm, () =>
      prover.atSize(algorithm.item, ranks),
    );
    cases += scenarios;
    if (!counterexample) continue;
    progress.print(`${title}: wrong for ${counterexample.replaceAll("\n", "\n  ")}`);
    return false;
  }
  progress.print(
    cases > 0
      ? `${title}: proved on 1 to ${most} ranks (${cases} cases)`
      : `${title}: it serves no call on 1 to ${most} ranks`,
  );
  return cases > 0;
}
