/**
 * From the list of built-in plugins to a kernel. SMC's own config files say which plugins are on; those
 * declare their commands, flags and variables; and then the rest of the config can be read.
 */
import type { Config, Layer, PluginSetting } from "../kernel/config.js";
import {
  blameFaults,
  HookSet,
  type CliHooks,
  type Contribution,
  type ItemOf,
} from "../kernel/hooks.js";
import type { ConfigFile, Setting, VariableFamily } from "../kernel/hooks/config.js";
import { Kernel, type PluginSource } from "../kernel/kernel.js";
import type { BuiltIn, Plugin } from "../kernel/plugin.js";
import { merged, variableLayers } from "./config.js";
import { ownFile, pluginFile, readOwnFile, scopes, type Scope } from "./files.js";
import { checked, defaultsOf, optionsSchema } from "./validate.js";

const outside = (): Promise<typeof import("./outside-plugin.js")> => import("./outside-plugin.js");

export class Startup implements PluginSource {
  private readonly hooks = new HookSet();
  private readonly paths = new Map<Scope, string | undefined>();
  /** By path: a file may be a module, which must run only once. */
  private readonly files = new Map<string, Layer>();
  /** The outside plugins that have been imported, and have declared, by their ids in config. */
  private readonly imported = new Map<string, Plugin>();

  constructor(readonly builtIns: readonly BuiltIn[]) {
    for (const builtIn of builtIns)
      this.hooks.declare(builtIn.name, true, (hooks) => builtIn.declare?.(hooks));
  }

  /** Imports the outside plugins that config files turn on, so that they declare what they add. */
  async declareOutside(): Promise<Config> {
    const paths = new Set(scopes.flatMap((scope) => this.pathIn(scope) ?? []));
    const layers: Layer[] = [];
    for (const path of paths) layers.push(await this.read(path));
    const config = await merged(layers);
    for (const [id, setting] of Object.entries(config.plugins))
      if (setting.on && !this.builtIns.some(({ name }) => name === id))
        await this.importOutside(id, setting);
    return config;
  }

  /** Of what has been declared so far, the items that have this key. */
  declared<Name extends keyof CliHooks, Key extends string>(
    hook: Name,
    key: Key,
  ): Contribution<Extract<ItemOf<Name>, Record<Key, unknown>>>[] {
    return this.hooks.collect<keyof CliHooks>(hook).filter(({ item }) => key in item) as never;
  }

  settings(): Contribution<Setting>[] {
    const isSetting = (item: object): boolean => "flag" in item || "variable" in item;
    return this.hooks.collect("config").filter(({ item }) => isSetting(item)) as never;
  }

  /** Whether the config reads a variable of this name. */
  readsVariable(name: string): boolean {
    const prefixes = this.declared("config", "prefixes").flatMap(({ item }) => item.prefixes);
    return (
      ["SMC_", ...prefixes].some((prefix) => name.startsWith(prefix)) ||
      this.settings().some(({ item }) => item.variable === name)
    );
  }

  /** Lowest to highest: defaults, system, home, project, environment, command line. */
  async loadConfig(commandLine: readonly Layer[] = []): Promise<Config> {
    const { plugins } = await this.declareOutside();
    const isOn = ({ plugin, builtIn }: Contribution<unknown>): boolean =>
      !builtIn || plugins[plugin]?.on !== false;
    const config = await merged([
      ...(await this.fileLayers(this.declared("config", "fileName").filter(isOn))),
      ...(await this.pluginVariables(this.declared("config", "prefixes").filter(isOn))),
      ...variableLayers(),
      ...commandLine,
    ]);
    if (config.selection) {
      const { readTable } = await import("./selection-table.js");
      config.rules = await readTable(config.selection, `${config.sources.selection}: selection`);
    }
    return config;
  }

  async startKernel(commandLine: readonly Layer[] = []): Promise<Kernel> {
    return this.kernelFor(await this.loadConfig(commandLine));
  }

  /** Loads what config mentions, so that a mistake there shows before any rank starts. */
  async kernelFor(config: Config): Promise<Kernel> {
    const kernel = new Kernel(config, this);
    for (const [id, setting] of Object.entries(config.plugins)) {
      if (setting.on) await kernel.load(id);
      else if (!kernel.isBuiltIn(id))
        await (await outside()).refuseMisspelt(id, setting, this.builtIns);
    }
    return kernel;
  }

  /** The name by which config knows the plugin behind a contribution. */
  idOf({ plugin, builtIn }: Contribution<unknown>): string {
    return builtIn ? plugin : [...this.imported].find(([, { name }]) => name === plugin)![0];
  }

  async importOutside(id: string, setting: PluginSetting): Promise<Plugin> {
    if (!this.imported.has(id)) {
      const plugin = await (await outside()).importPlugin(id, setting, this.builtIns);
      this.imported.set(id, plugin);
      this.hooks.declare(plugin.name, false, (hooks) => plugin.declare?.(hooks));
    }
    return this.imported.get(id)!;
  }

  async optionsOf(
    plugin: Plugin,
    setting: PluginSetting | undefined,
  ): Promise<Record<string, unknown>> {
    const schema = optionsSchema(plugin);
    const options = defaultsOf(schema);
    for (const { values, source, key } of setting?.layers ?? [])
      Object.assign(options, await checked(schema, values, source, ["plugins", key]));
    return options;
  }

  /** The layer that a flag or a variable stands for. */
  async layerOf(setting: Contribution<Setting>, text: string, source: string): Promise<Layer> {
    const values = await blameFaults(setting, () => setting.item.read(text, source));
    return this.withOwnId(setting, { source, values });
  }

  /** A plugin sets its own options under its name, and config knows an outside one by its package or path. */
  withOwnId(author: Contribution<unknown>, layer: Layer): Layer {
    const values = layer.values as { plugins?: Record<string, unknown> } | undefined;
    if (author.builtIn || !values?.plugins || !(author.plugin in values.plugins)) return layer;
    const { [author.plugin]: own, ...others } = values.plugins;
    return { ...layer, values: { ...values, plugins: { ...others, [this.idOf(author)]: own } } };
  }

  /** The settings as other plugins get them. */
  sharedSettings(): Setting[] {
    return this.settings().map((setting) => ({
      ...setting.item,
      read: async (text, source) => (await this.layerOf(setting, text, source)).values as object,
    }));
  }

  /** The search takes time, so it is made once. But mpiexec -x may yet name another system folder. */
  private pathIn(scope: Scope): string | undefined {
    if (scope === "system" || !this.paths.has(scope)) this.paths.set(scope, ownFile(scope));
    return this.paths.get(scope);
  }

  private async read(path: string): Promise<Layer> {
    if (!this.files.has(path)) this.files.set(path, await readOwnFile(path));
    return this.files.get(path)!;
  }

  /** A file that is found twice, as in a project under the home folder, counts once. */
  private async fileLayers(kinds: readonly Contribution<ConfigFile>[]): Promise<Layer[]> {
    const layers = new Map<string, Layer[]>();
    for (const scope of scopes) {
      for (const kind of kinds) {
        const path = pluginFile(scope, kind.item);
        if (path && !layers.has(path))
          layers.set(
            path,
            await blameFaults(kind, () => kind.item.readFile(path, this.sharedSettings())),
          );
      }
      const path = this.pathIn(scope);
      if (path && !layers.has(path)) layers.set(path, [await this.read(path)]);
    }
    return [...layers.values()].flat();
  }

  private async pluginVariables(
    families: readonly Contribution<VariableFamily>[],
  ): Promise<Layer[]> {
    const names = Object.keys(process.env);
    const layers: Layer[] = [];
    for (const family of families) {
      if (family.item.prefixes.some((prefix) => names.some((name) => name.startsWith(prefix))))
        layers.push(
          ...(await blameFaults(family, () => family.item.readAll(this.sharedSettings()))),
        );
    }
    for (const setting of this.settings()) {
      const { variable } = setting.item;
      const text = variable && process.env[variable];
      if (text) layers.push(await this.layerOf(setting, text, variable));
    }
    return layers;
  }
}
