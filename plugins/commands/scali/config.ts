/** Scali's settings as layers of the one config: from ScaMPI.conf, variables and mpimon's options. */
import {
  choices,
  operationNames,
  readTextFile,
  splitWords,
  UserError,
  yesOrNo,
  type Layer,
  type Setting,
} from "smc/plugin";
import { scaliOptions, type ScaliOption } from "./options.js";

const PREFIX = /^SCA(MPI|FUN)_/i;
const nameOf = (variable: string): string => variable.replace(PREFIX, "").toLowerCase();

/** Scali's own options, and one for each variable in its style that a plugin has declared. */
export function allOptions(settings: readonly Setting[]): ReadonlyMap<string, ScaliOption> {
  const all = new Map(Object.entries(scaliOptions));
  for (const { variable = "", flag, read } of settings) {
    const value = flag && !flag[0].includes("<") ? undefined : "text";
    if (PREFIX.test(variable)) all.set(nameOf(variable), { value, read, variable });
  }
  for (const operation of operationNames)
    all.set(`${operation}_algorithm`, { value: "text", key: `algorithms.${operation}` });
  return all;
}

function variableOf([name, { variable }]: [string, ScaliOption]): string {
  return variable ?? `SCAMPI_${name.toUpperCase()}`;
}

/** A flag's `text` is "1". */
export async function layerOf(setting: ScaliOption, text: string, source: string): Promise<Layer> {
  if (setting.read) return { source, values: await setting.read(text, source) };
  if (!setting.key) {
    console.error(`smc: ${source} has no effect here: ${setting.instead}`);
    return { source, values: {} };
  }
  const path = setting.key.split(".");
  const value = typed(setting, text);
  return { source, values: path.reduceRight((inner, key) => ({ [key]: inner }), value) };
}

/** What does not fit is left as text, for the schema to refuse. */
function typed({ value }: ScaliOption, text: string): unknown {
  if (value === "list") return text.split(/[\s,]+/).filter(Boolean);
  if (value === "count" && /^\d+$/.test(text)) return Number(text);
  if (value === "seconds" && text.trim() !== "" && Number.isFinite(Number(text)))
    return Number(text);
  return value === undefined ? (yesOrNo(text) ?? text) : text;
}

export async function variableLayers(): Promise<Layer[]> {
  const layers: Layer[] = [];
  for (const entry of Object.entries(scaliOptions)) {
    const text = process.env[variableOf(entry)]?.trim();
    if (text) layers.push(await layerOf(entry[1], text, variableOf(entry)));
  }
  return [...layers, ...algorithmVariables()];
}

/** SCAMPI_<COLLECTIVE>_ALGORITHM, whose value is an algorithm's name or number. */
function algorithmVariables(): Layer[] {
  return Object.keys(process.env).flatMap((source) => {
    const operation = /^SCAMPI_(\w+)_ALGORITHM$/.exec(source)?.[1]?.toLowerCase();
    const name = operation && process.env[source]?.trim();
    return name ? [{ source, values: { algorithms: { [operation]: name } } }] : [];
  });
}

/** Variables that look like Scali's, and that nothing reads. */
export function unknownVariables(settings: readonly Setting[]): string[] {
  const known = new Set([...[...allOptions(settings)].map(variableOf), "SCAMPI_PROCESS_PARAM"]);
  return Object.keys(process.env).filter((name) => /^SCA(MPI|FUN)_/.test(name) && !known.has(name));
}

/** A line is an option as on the command line, `-channel_size 64K`, or as a variable is set. */
export async function fileLayers(path: string, settings: readonly Setting[]): Promise<Layer[]> {
  const options = allOptions(settings);
  const layers: Layer[] = [];
  for (const [index, whole] of readTextFile(path).split("\n").entries()) {
    const source = `${path}:${index + 1}`;
    const line = whole.replace(/("[^"]*"|'[^']*')|(?:^|\s)#.*/g, "$1").trim();
    if (line === "") continue;
    const [, word = line, rest = ""] =
      /^(?:export\s+)?-{0,2}([\w-]+)(?:\s*[=:]\s*|\s+|$)(.*)/.exec(line) ?? [];
    const name = nameOf(word).replaceAll("-", "_");
    const setting = options.get(name);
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
