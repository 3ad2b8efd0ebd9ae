/** Imports a plugin from an npm package or a local file. */
import { existsSync } from "node:fs";
import { basename, isAbsolute } from "node:path";
import manifestSchema from "../../schemas/plugin.schema.json" with { type: "json" };
import { choices, closest, messageOf, UserError } from "../util/errors.js";
import { findModule, importModule } from "../loader/users-modules.js";
import type { PluginSetting } from "../kernel/config.js";
import { isAlgorithm } from "../kernel/hooks/collective.js";
import type { BuiltIn, Plugin } from "../kernel/plugin.js";
import { checked } from "./validate.js";

/** A package that is off need not be installed, but a misspelt built-in must not pass in silence. */
export async function refuseMisspelt(
  id: string,
  setting: PluginSetting,
  builtIns: readonly BuiltIn[],
): Promise<void> {
  const names = builtIns.map(({ name }) => name);
  if (closest(id, names) === undefined || (await findPlugin(id, setting))) return;
  throw new UserError(
    `${setting.source}: plugins.${id}: no such plugin. ${choices(id, names, "built-in plugins")}`,
  );
}

/** The URL of its module, as the file that names it would import it. */
async function findPlugin(
  id: string,
  setting: Pick<PluginSetting, "folder">,
): Promise<string | undefined> {
  return isAbsolute(id) && !existsSync(id) ? undefined : findModule(id, setting.folder);
}

export async function importPlugin(
  id: string,
  setting: Pick<PluginSetting, "folder" | "source">,
  builtIns: readonly BuiltIn[],
): Promise<Plugin> {
  const where = `${setting.source}: plugin ${id}`;
  const url = await findPlugin(id, setting);
  if (!url && isAbsolute(id)) throw new UserError(`${where}: there is no such file`);
  if (!url) {
    throw new UserError(
      `${where}: it is neither built in nor a package installed for ${setting.folder} (a local file starts with ./). ` +
        choices(
          id,
          builtIns.map(({ name }) => name),
          "built-in plugins",
        ),
    );
  }

  let exports: Record<string, unknown>;
  try {
    exports = await importModule(url);
  } catch (error) {
    throw new UserError(
      `${where} failed to load: ${error instanceof Error ? error.message : messageOf(error)}`,
    );
  }
  const plugin = pluginIn(exports, basename(id));
  if (!plugin)
    throw new UserError(
      `${where} exports neither a plugin, as its default, nor a collective algorithm`,
    );
  const { name, apiVersion, description, options } = plugin;
  await checked(manifestSchema, { name, apiVersion, description, options }, where);
  if (builtIns.some((it) => it.name === name && !it.sharesName))
    throw new UserError(`${where} calls itself "${name}", which is a built-in plugin`);
  return plugin;
}

/** A module that only exports algorithms is a plugin too. */
function pluginIn(exports: Record<string, unknown>, name: string): Plugin | undefined {
  const main = exports.default as Partial<Plugin> | undefined;
  if (typeof main === "object" && typeof main?.apply === "function") return main as Plugin;
  const algorithms = [...new Set(Object.values(exports))].filter(isAlgorithm);
  if (algorithms.length === 0) return undefined;
  return {
    name,
    apiVersion: 1,
    description: algorithms.map((it) => `${it.operation} ${it.name}`).join(", "),
    apply: (hooks) => hooks.collective.tap(name, (registry) => registry.add(...algorithms)),
  };
}
