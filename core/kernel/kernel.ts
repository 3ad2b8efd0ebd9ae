/** Loads the plugins that a job uses, and no others, and collects what they add to the hooks. */
import { builtIns, type BuiltIn } from "../../plugins/index.js";
import { choices, UserError } from "../util/errors.js";
import type { Config, PluginSetting } from "../config/config.js";
import {
  blame,
  HookSet,
  type ContextOf,
  type Contribution,
  type HookName,
  type ItemOf,
} from "./hooks.js";
import type { Plugin } from "./plugin.js";
import { checked, defaultsOf, optionsSchema } from "../config/validate.js";

export interface LoadedPlugin {
  /** As config names it: a built-in's name, a package or an absolute path. */
  id: string;
  plugin: Plugin;
  options: Record<string, unknown>;
}

export class Kernel {
  private readonly hooks = new HookSet();
  private readonly loading = new Map<string, Promise<LoadedPlugin>>();

  private constructor(readonly config: Config) {}

  /** Loads what config mentions, so that a mistake there shows before any rank starts. */
  static async start(config: Config): Promise<Kernel> {
    const kernel = new Kernel(config);
    for (const id of Object.keys(config.plugins)) {
      if (kernel.isOn(id)) await kernel.load(id);
      else if (!kernel.isBuiltIn(id)) await refuseMisspelt(id, config.plugins[id]!);
    }
    return kernel;
  }

  isBuiltIn(id: string): boolean {
    return builtInNamed(id) !== undefined;
  }

  isOn(id: string): boolean {
    return this.config.plugins[id]?.on ?? builtInNamed(id)?.on ?? false;
  }

  /** Loads the built-in plugins of a hook that are on and, if given, `wanted`. */
  async loadBuiltIns(
    hook: HookName,
    wanted: (name: string) => boolean = () => true,
  ): Promise<void> {
    for (const builtIn of builtIns) {
      if (builtIn.hook === hook && this.isOn(builtIn.name) && wanted(builtIn.name))
        await this.load(builtIn.name);
    }
  }

  /** From the plugins loaded so far: outside ones first, and built-in ones in the order of their list. */
  collect<Name extends HookName>(
    name: Name,
    ...context: ContextOf<Name>
  ): Contribution<ItemOf<Name>>[] {
    const place = ({ plugin }: Contribution<unknown>): number =>
      builtIns.findIndex((it) => it.name === plugin);
    return this.hooks.collect(name, ...context).sort((a, b) => place(a) - place(b));
  }

  load(id: string): Promise<LoadedPlugin> {
    const loading = this.loading.get(id) ?? this.importAndApply(id);
    this.loading.set(id, loading);
    return loading;
  }

  private async importAndApply(id: string): Promise<LoadedPlugin> {
    const setting = this.config.plugins[id];
    const builtIn = builtInNamed(id);
    const plugin = builtIn
      ? (await builtIn.load()).default
      : await (await import("./outside-plugin.js")).importPlugin(id, setting!);
    const schema = optionsSchema(plugin);
    const options = defaultsOf(schema);
    for (const { values, source, key } of setting?.layers ?? []) {
      Object.assign(options, await checked(schema, values, source, ["plugins", key]));
    }
    blame({ plugin: plugin.name, hook: "apply" }, () =>
      plugin.apply(this.hooks.viewFor(plugin.name), options as never),
    );
    return { id, plugin, options };
  }
}

function builtInNamed(name: string): BuiltIn | undefined {
  return builtIns.find((builtIn) => builtIn.name === name);
}

/** A package that is off need not be installed, but `zerocpy: false` must not pass in silence. */
async function refuseMisspelt(id: string, setting: PluginSetting): Promise<void> {
  const { findPlugin, looksBuiltIn } = await import("./outside-plugin.js");
  if (!looksBuiltIn(id) || (await findPlugin(id, setting))) return;
  const names = builtIns.map(({ name }) => name);
  throw new UserError(
    `${setting.source}: plugins.${id}: no such plugin. ${choices(id, names, "built-in plugins")}`,
  );
}
