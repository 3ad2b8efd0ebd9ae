/** The one config. Lowest to highest: defaults, system, home, project, environment, command line. */
import { resolve } from "node:path";
import type { Smcrc } from "../../build/generated/schemas/smcrc.schema.js";
import { switches } from "../../plugins/profilers/switches.js";
import schema from "../../schemas/smcrc.schema.json" with { type: "json" };
import type { SelectionRule } from "../collectives/schedule/algorithm.js";
import { algorithmVariables } from "../../plugins/commands/scali/algorithm-variables.js";
import { configFiles } from "./files.js";
import { checked, defaultsOf, type PropertySchema } from "./validate.js";

/** The keys that have no default. */
type Unset = "hosts" | "per_host" | "launcher" | "remote_smc" | "host_name" | "working_directory";
type Written = Omit<Required<Smcrc>, "$schema" | "plugins" | Unset> & Pick<Smcrc, Unset>;
type Sizes = "pool_size" | "chunk_size";

/** Plain data, so that the monitor can send it to its agents. */
export interface Config extends Omit<Written, Sizes>, Record<Sizes, number> {
  /** By built-in name, package or absolute path. */
  plugins: Record<string, PluginSetting>;
  /** Those of `selection`. They are read once, so that every host chooses alike. */
  rules?: SelectionRule[];
  /** Where each value came from, by key: "devices", "algorithms.bcast". Defaults have no entry. */
  sources: Record<string, string>;
}

export interface PluginSetting {
  on: boolean;
  /** The highest layer that names the plugin, and the folder from which it is looked for. */
  source: string;
  folder: string;
  /** Options, lowest first. They are checked when the plugin, and so its schema, is loaded. */
  layers: { values: object; source: string; key: string }[];
}

/** Values as a user wrote them in one place. */
export interface Layer {
  /** A file, a variable or an option. */
  source: string;
  values: unknown;
  /** Where relative paths start; by default the working directory. */
  folder?: string;
}

export const configSchema = schema;
const properties: Record<string, PropertySchema> = schema.properties;

export async function loadConfig(commandLine: readonly Layer[] = []): Promise<Config> {
  const config = { ...defaultsOf(schema), sources: {} } as Config;
  const hasScalis = Object.keys(process.env).some((name) => /^SCA(MPI|FUN)_/.test(name));
  const scalis = hasScalis
    ? await (await import("../../plugins/commands/scali/config.js")).variableLayers()
    : [];
  for (const layer of [
    ...(await configFiles()),
    ...scalis,
    ...algorithmVariables(),
    ...(await switched()),
    ...environment(),
    ...commandLine,
  ]) {
    merge(config, await checked(schema, withoutEmptyMappings(layer.values), layer.source), layer);
  }
  if (config.selection) {
    const { readTable } = await import("./selection-table.js");
    config.rules = await readTable(config.selection, `${config.sources.selection}: selection`);
  }
  return config;
}

/** `plugins:` with all its entries commented out reads as null. */
function withoutEmptyMappings(values: unknown): unknown {
  if (typeof values !== "object" || values === null || Array.isArray(values)) return values;
  const kept = Object.entries(values).filter(
    ([key, value]) => value !== null || properties[key]?.type !== "object",
  );
  return Object.fromEntries(kept);
}

function merge(config: Config, values: Smcrc, { source, folder = process.cwd() }: Layer): void {
  const { plugins = {}, algorithms = {}, ...plain } = values;
  Object.assign(config, plain);
  if (plain.selection) config.selection = resolve(folder, plain.selection);
  for (const key of Object.keys(plain)) config.sources[key] = source;
  for (const [operation, name] of Object.entries(algorithms)) {
    config.algorithms[operation] = name;
    config.sources[`algorithms.${operation}`] = source;
  }
  for (const [key, value] of Object.entries(plugins)) {
    const id = /^\.{0,2}\//.test(key) ? resolve(folder, key) : key;
    const layers = config.plugins[id]?.layers ?? [];
    if (typeof value === "object") layers.push({ values: value, source, key });
    config.plugins[id] = { on: value !== false, source, folder, layers };
  }
}

/** Each key that takes a plain value or a list is also a variable: SMC_DEVICES=gm0,tcp. */
function environment(): Layer[] {
  return Object.entries(properties).flatMap(([key, { type }]) => {
    const source = `SMC_${key.toUpperCase()}`;
    const text = process.env[source];
    const settable = type !== "object" && key !== "version";
    return text && settable ? [{ source, values: { [key]: fromText(key, text) } }] : [];
  });
}

/** Variables with a grammar of their own, such as SCAMPI_TRACE. */
async function switched(): Promise<Layer[]> {
  const layers: Layer[] = [];
  for (const { variable, read } of switches) {
    const text = variable && process.env[variable];
    if (text) layers.push({ source: variable, values: await read(text, variable) });
  }
  return layers;
}

/** Reads a variable's or an option's text as its key's type. What doesn't fit is left for `checked`. */
export function fromText(key: string, text: string): unknown {
  switch (properties[key]?.type) {
    case "array":
      return text.split(/[\s,]+/).filter(Boolean);
    case "boolean":
      return /^(1|true|yes|on)$/i.test(text) || (/^(0|false|no|off)$/i.test(text) ? false : text);
    case "integer":
    case "number":
      return text.trim() !== "" && Number.isFinite(Number(text)) ? Number(text) : text;
    default:
      return text;
  }
}
