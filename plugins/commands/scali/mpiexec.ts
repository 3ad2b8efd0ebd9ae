/** The options of Scali's mpimon and mpirun, which mpiexec takes too. */
import {
  choices,
  UserError,
  type MpiexecOption,
  type MpiexecRequest,
  type Setting,
} from "smc/plugin";
import { allOptions, layerOf, unknownVariables } from "./config.js";
import { findGroups } from "./groups.js";
import { asCommandLine } from "./mpimon.js";
import type { ScaliOption } from "./options.js";

/** A bare number is minutes. */
function parseTime(text: string, source: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)([smh]?)$/i.exec(text) ?? [];
  if (amount) return Number(amount) * ({ s: 1, h: 3600 }[unit!.toLowerCase()] ?? 60);
  if (/^\d+(:[0-5]\d){1,2}$/.test(text))
    return text.split(":").reduce((seconds, field) => seconds * 60 + Number(field), 0);
  throw new UserError(`${source}: found "${text}", but a time is minutes, 90s, 2h or 1:30:00`);
}

const mpirunOptions: readonly MpiexecOption[] = [
  {
    names: ["part"],
    takes: ["GROUP"],
    help: "run on a group of scagroup.conf",
    apply(request, [name], source) {
      const groups = findGroups();
      if (groups.has(name!)) return request.set(source, { hosts: name });
      throw new UserError(
        `${source}: scagroup.conf has no group "${name}". ${choices(name!, groups.keys(), "groups")}`,
      );
    },
  },
  {
    names: ["mstdin"],
    takes: ["SELECTION"],
    help: "who gets standard input",
    apply: (request, [stdin], source) => request.set(source, { stdin }),
  },
  {
    names: ["cpu"],
    takes: ["TIME"],
    help: "end the job after this long: minutes, 90s, 2h or 1:30:00",
    apply: (request, [time], source) => request.set(source, { timeout: parseTime(time!, source) }),
  },
  {
    names: ["t"],
    help: "show where the ranks would run, and start nothing",
    apply: (request) => request.dryRun(asCommandLine),
  },
];

function helpFor(name: string, { key, instead }: ScaliOption): string | undefined {
  if (name.endsWith("_algorithm")) return undefined;
  if (instead) return `no effect: ${instead}`;
  return key ? `sets ${key}` : `as SCAMPI_${name.toUpperCase()}`;
}

export function optionsFor(settings: readonly Setting[]): MpiexecOption[] {
  const mpimonOptions = [...allOptions(settings)].map(([name, option]): MpiexecOption => ({
    names: [name],
    takes: option.value ? [option.value.toUpperCase()] : [],
    help: helpFor(name, option),
    async apply(request, [text = "1"], source) {
      if (option.instead) request.ignore(source, option.instead);
      else request.set(source, (await layerOf(option, text, source)).values as object);
    },
  }));
  return [...mpirunOptions, ...mpimonOptions];
}

export function noteUnknownVariables(request: MpiexecRequest, settings: readonly Setting[]): void {
  for (const variable of unknownVariables(settings))
    request.ignore(variable, "no setting has that name");
}
