/** The config as one flat list of names and texts, which is how MPI_T's control variables see it. */
import type { Kernel } from "../kernel/kernel.js";
import { configSchema } from "./config.js";
import { defaultsOf } from "./validate.js";

/** The keys that are no settings themselves. */
const skipped = ["$schema", "version", "plugins"];

export const settingKeys = Object.keys(configSchema.properties).filter(
  (key) => !skipped.includes(key),
);

/** Of a plugin's switch, or of one of its options. */
export const pluginSetting = (...path: string[]): string => ["plugins", ...path].join(".");

/** A list is "a,b", a mapping is "a=1,b=2", and what is not set is empty. */
export function settingText(value: unknown): string {
  if (Array.isArray(value)) return value.join(",");
  if (typeof value !== "object" || value === null) return `${(value as string | null) ?? ""}`;
  return Object.entries(value)
    .map(([key, it]) => `${key}=${settingText(it)}`)
    .join(",");
}

/** Every setting that may differ from its default. */
export async function changedSettings(kernel: Kernel): Promise<{ name: string; value: string }[]> {
  const values: Record<string, unknown> = { ...kernel.config };
  const defaults = defaultsOf(configSchema);
  const changed = settingKeys
    .map((key): [string, unknown] => [key, values[key]])
    .filter(([key, value]) => settingText(value) !== settingText(defaults[key]));
  for (const builtIn of kernel.builtIns) {
    const setting = kernel.config.plugins[builtIn.name];
    if (!setting) continue;
    changed.push([pluginSetting(builtIn.name), setting.on]);
    if (!setting.on || setting.layers.length === 0) continue;
    for (const [option, value] of Object.entries(await kernel.optionsOf(builtIn)))
      changed.push([pluginSetting(builtIn.name, option), value]);
  }
  return changed.map(([name, value]) => ({ name, value: settingText(value) }));
}
