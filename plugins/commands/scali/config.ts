/** Scali's settings as layers of the one config: from ScaMPI.conf, variables and mpimon's options. */
import { switches } from "../../profilers/switches.js";
import { scaliOptions, type ScaliOption } from "./options.js";
import { choices, UserError } from "../../../core/util/errors.js";
import { operationNames } from "../../../core/kernel/hooks/operations.js";
import { readTextFile } from "../../../core/util/text-file.js";
import { splitWords } from "../../../core/util/words.js";
import { fromText, type Layer } from "../../../core/config/config.js";

const nameOf = (variable: string): string => variable.replace(/^SCA(MPI|FUN)_/i, "").toLowerCase();

/** Those whose variables the config reads by itself. */
const borrowed = new Map<string, ScaliOption>([
  ...switches.flatMap(({ variable, flag, read }): [string, ScaliOption][] => {
    const value = flag && !flag[0].includes("<") ? undefined : "text";
    return variable ? [[nameOf(variable), { value, read }]] : [];
  }),
  ...operationNames.map((operation): [string, ScaliOption] => [
    `${operation}_algorithm`,
    { value: "text", key: `algorithms.${operation}` },
  ]),
]);

export const settings: ReadonlyMap<string, ScaliOption> = new Map([
  ...Object.entries(scaliOptions),
  ...borrowed,
]);

function variableOf(name: string): string {
  return settings.get(name)!.variable ?? `SCAMPI_${name.toUpperCase()}`;
}

export function sayNoEffect(source: string, instead: string): void {
  console.error(`smc: ${source} has no effect here: ${instead}`);
}

/** A flag's `text` is "1". */
export async function layerOf(setting: ScaliOption, text: string, source: string): Promise<Layer> {
  if (setting.read) return { source, values: await setting.read(text, source) };
  if (!setting.key) {
    sayNoEffect(source, setting.instead!);
    return { source, values: {} };
  }
  const path = setting.key.split(".");
  const value = typed(setting, text);
  return { source, values: path.reduceRight((inner, key) => ({ [key]: inner }), value) };
}

/** What does not fit is left as text, for the schema to refuse. */
function typed({ key, value }: ScaliOption, text: string): unknown {
  if (value === "list") return text.split(/[\s,]+/).filter(Boolean);
  if (value === "count" && /^\d+$/.test(text)) return Number(text);
  return fromText(key!, text);
}

export async function variableLayers(): Promise<Layer[]> {
  const layers: Layer[] = [];
  for (const [name, setting] of Object.entries(scaliOptions)) {
    const text = process.env[variableOf(name)]?.trim();
    if (text) layers.push(await layerOf(setting, text, variableOf(name)));
  }
  return layers;
}

/** Variables that look like Scali's, and that nothing reads. */
export function unknownVariables(): string[] {
  const known = new Set([...[...settings.keys()].map(variableOf), "SCAMPI_PROCESS_PARAM"]);
  return Object.keys(process.env).filter((name) => /^SCA(MPI|FUN)_/.test(name) && !known.has(name));
}

/** A line is an option as on the command line, `-channel_size 64K`, or as a variable is set. */
export async function fileLayers(path: string): Promise<Layer[]> {
  const layers: Layer[] = [];
  for (const [index, whole] of readTextFile(path).split("\n").entries()) {
    const source = `${path}:${index + 1}`;
    const line = whole.replace(/("[^"]*"|'[^']*')|(?:^|\s)#.*/g, "$1").trim();
    if (line === "") continue;
    const [, word = line, rest = ""] =
      /^(?:export\s+)?-{0,2}([\w-]+)(?:\s*[=:]\s*|\s+|$)(.*)/.exec(line) ?? [];
    const name = nameOf(word).replaceAll("-", "_");
    const setting = settings.get(name);
    if (!setting) {
      throw new UserError(
        `${source}: "${word}" is no option of mpimon. ${choices(name, Object.keys(scaliOptions), "options")}`,
      );
    }
    const text = splitWords(rest, source).join(" ");
    if (text === "" && setting.value) throw new UserError(`${source}: ${word} needs a value`);
    layers.push(await layerOf(setting, text || "1", source));
  }
  return layers;
}
