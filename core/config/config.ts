/** The one config: its schema, and how layers of values add up to it. */
import { resolve } from "node:path";
import type { Smcrc } from "../../build/generated/schemas/smcrc.schema.js";
import schema from "../../schemas/smcrc.schema.json" with { type: "json" };
import type { Config, Layer } from "../kernel/config.js";
import { yesOrNo } from "../util/words.js";
import { checked, defaultsOf, type PropertySchema } from "./validate.js";

export const configSchema = schema;
const properties: Record<string, PropertySchema> = schema.properties;

/** The defaults, with these layers on top: lowest first. */
export async function merged(layers: readonly Layer[]): Promise<Config> {
  const config = { ...defaultsOf(schema), sources: {} } as Config;
  for (const layer of layers)
    merge(config, await checked(schema, withoutEmptyMappings(layer.values), layer.source), layer);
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
export const variableKeys = new Map(
  Object.entries(properties)
    .filter(([key, { type }]) => type !== "object" && key !== "version")
    .map(([key]) => [`SMC_${key.toUpperCase()}`, key]),
);

export function variableLayers(): Layer[] {
  return [...variableKeys].flatMap(([source, key]) => {
    const text = process.env[source];
    return text ? [{ source, values: { [key]: fromText(key, text) } }] : [];
  });
}

/** Reads a variable's or an option's text as its key's type. What doesn't fit is left for `checked`. */
export function fromText(key: string, text: string): unknown {
  switch (properties[key]?.type) {
    case "array":
      return text.split(/[\s,]+/).filter(Boolean);
    case "boolean":
      return yesOrNo(text) ?? text;
    case "integer":
    case "number":
      return text.trim() !== "" && Number.isFinite(Number(text)) ? Number(text) : text;
    default:
      return text;
  }
}
