/** Loads the plugins that a job uses, and no others, and collects what they add to the hooks. */
import type { Config, PluginSetting } from "./config.js";
import { HookSet, type ContextOf, type Contribution, type Hooks, type ItemOf } from "./hooks.js";
import type { BuiltIn, Plugin } from "./plugin.js";

/** Where the kernel gets plugins, and their options. */
export interface PluginSource {
  builtIns: readonly BuiltIn[];
  importOutside(id: string, setting: PluginSetting): Promise<Plugin>;
  /** The defaults with the setting's layers on top. Throws for a value that the schema refuses. */
  optionsOf(plugin: Plugin, setting: PluginSetting | undefined): Promise<Record<string, unknown>>;
}

export interface LoadedPlugin {
  /** As config names it: a built-in's name, a package or an absolute path. */
  id: string;
  plugin: Plugin;
  options: Record<string, unknown>;
}

export class Kernel {
  readonly builtIns: readonly BuiltIn[];
  private readonly hooks = new HookSet();
  private readonly loading = new Map<string, Promise<LoadedPlugin>>();

  constructor(
    readonly config: Config,
    private readonly source: PluginSource,
  ) {
    this.builtIns = source.builtIns;
  }

  isBuiltIn(id: string): boolean {
    return this.builtInNamed(id) !== undefined;
  }

  isOn(id: string): boolean {
    return this.config.plugins[id]?.on ?? this.builtInNamed(id)?.on ?? false;
  }

  /** Loads the built-in plugins of a hook that are on and, if given, `wanted`. */
  async loadBuiltIns(
    hook: keyof Hooks,
    wanted: (name: string) => boolean = () => true,
  ): Promise<void> {
    for (const builtIn of this.builtIns) {
      if (builtIn.hook === hook && this.isOn(builtIn.name) && wanted(builtIn.name))
        await this.load(builtIn.name);
    }
  }

  /** From the plugins loaded so far: outside ones first, and built-in ones in the order of their list. */
  collect<Name extends keyof Hooks>(
    name: Name,
    ...context: ContextOf<Name>
  ): Contribution<ItemOf<Name>>[] {
    const place = ({ plugin, builtIn }: Contribution<unknown>): number =>
      builtIn ? this.builtIns.findIndex((it) => it.name === plugin) : -1;
    return this.hooks.collect(name, ...context).sort((a, b) => place(a) - place(b));
  }

  /** From every plugin that is on. */
  async collectAll<Name extends keyof Hooks>(
    name: Name,
    ...context: ContextOf<Name>
  ): Promise<Contribution<ItemOf<Name>>[]> {
    await this.loadBuiltIns(name);
    return this.collect(name, ...context);
  }

  load(id: string): Promise<LoadedPlugin> {
    const loading = this.loading.get(id) ?? this.importAndApply(id);
    this.loading.set(id, loading);
    return loading;
  }

  /** Of a built-in plugin, which this does not apply. */
  async optionsOf(builtIn: BuiltIn): Promise<Record<string, unknown>> {
    return this.source.optionsOf((await builtIn.load()).default, this.config.plugins[builtIn.name]);
  }

  private async importAndApply(id: string): Promise<LoadedPlugin> {
    const setting = this.config.plugins[id];
    const builtIn = this.builtInNamed(id);
    const plugin = builtIn
      ? (await builtIn.load()).default
      : await this.source.importOutside(id, setting!);
    const options = await this.source.optionsOf(plugin, setting);
    this.hooks.apply(plugin.name, builtIn !== undefined, (hooks) =>
      plugin.apply(hooks, options as never),
    );
    return { id, plugin, options };
  }

  private builtInNamed(name: string): BuiltIn | undefined {
    return this.builtIns.find((builtIn) => builtIn.name === name);
  }
}
