/** smc config */
import type { Command } from "commander";
import { configSchema } from "../config/config.js";
import type { Kernel } from "../kernel/kernel.js";
import type { PropertySchema } from "../config/validate.js";
import { formatSize } from "../util/sizes.js";
import { addConfigOptions, startKernel, type ConfigOptions } from "./config-options.js";
import { table } from "../util/table.js";
import type { Startup } from "../config/startup.js";

interface Entry {
  key: string;
  value: unknown;
  source: string;
  schema?: PropertySchema;
}

export function define(command: Command, startup: Startup): void {
  addConfigOptions(command.option("--json", "print it as data"), startup).action(
    async (options: ConfigOptions & { json?: true }) => {
      const kernel = await startKernel(startup, options);
      if (!options.json) return console.log((await describeConfig(kernel)).join("\n"));
      const pairs = (await entries(kernel)).map(({ key, value = null, source }) => [
        key,
        { value, source },
      ]);
      console.log(JSON.stringify(Object.fromEntries(pairs), null, 2));
    },
  );
}

export async function describeConfig(kernel: Kernel): Promise<string[]> {
  return table(
    (await entries(kernel)).map(({ key, value, source, schema }) => [
      key,
      shown(value, schema),
      source,
    ]),
  );
}

export function shown(value: unknown, schema?: PropertySchema): string {
  if (value === undefined) return "(unset)";
  if (typeof value === "number" && schema?.unit === "bytes") return formatSize(value);
  if (typeof value === "string") return value;
  return Array.isArray(value)
    ? `[${value.map((item) => shown(item)).join(", ")}]`
    : JSON.stringify(value);
}

async function entries(kernel: Kernel): Promise<Entry[]> {
  const { config } = kernel;
  const entry = (key: string, value: unknown, schema?: PropertySchema): Entry => ({
    key,
    value,
    schema,
    source: config.sources[key] ?? "default",
  });
  const all = Object.entries<PropertySchema>(configSchema.properties)
    .filter(([key, { type }]) => key !== "$schema" && type !== "object")
    .map(([key, schema]) => entry(key, config[key as keyof typeof config], schema));
  for (const [operation, name] of Object.entries(config.algorithms))
    all.push(entry(`algorithms.${operation}`, name));

  for (const id of new Set([
    ...kernel.builtIns.map(({ name }) => name),
    ...Object.keys(config.plugins),
  ])) {
    const setting = config.plugins[id];
    all.push({
      key: `plugins.${id}`,
      value: kernel.isOn(id),
      source: setting?.source ?? "default",
    });
    if (!kernel.isOn(id)) continue;
    const { plugin, options } = await kernel.load(id);
    for (const [name, schema] of Object.entries(plugin.options ?? {})) {
      const source = setting?.layers.findLast(({ values }) => name in values)?.source ?? "default";
      all.push({
        key: `plugins.${id}.${name}`,
        value: options[name],
        source,
        schema: schema as PropertySchema,
      });
    }
  }
  return all;
}
