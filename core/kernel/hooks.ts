/** The hooks. They all work one way: a tap adds what it has to a registry. */
import { SyncHook } from "tapable";
import { messageOf, UserError } from "../util/errors.js";
import type { Algorithm, SelectionRule } from "./hooks/collective.js";
import type { Alias, CommandDefinition, MpiexecExtension } from "./hooks/command.js";
import type { ConfigFile, Setting, VariableFamily } from "./hooks/config.js";
import type { Device } from "./hooks/device.js";
import type { JobExtension } from "./hooks/job.js";
import type { Launcher } from "./hooks/launcher.js";
import type { Profiler } from "./hooks/profiler.js";
import type { AdapterTraits, Protocol } from "./hooks/protocol.js";

/** What a tap adds its items to. */
export interface Registry<Item> {
  add(...items: Item[]): void;
}

/** For each hook, what it collects and what else its taps are told. */
interface Signatures {
  device: [Device, []];
  protocol: [Protocol, [adapter: AdapterTraits]];
  collective: [Algorithm | SelectionRule, []];
  profiler: [Profiler, []];
  launcher: [Launcher, []];
  job: [JobExtension, []];
  command: [CommandDefinition | Alias | MpiexecExtension, []];
  config: [Setting | VariableFamily | ConfigFile, []];
}

const jobHooks = ["device", "protocol", "collective", "profiler", "launcher", "job"] as const;
const cliHooks = ["command", "config"] as const;

export type HookName = keyof Signatures;
export type ItemOf<Name extends HookName> = Signatures[Name][0];
export type ContextOf<Name extends HookName> = Signatures[Name][1];

type View<Names extends HookName> = {
  readonly [Name in Names]: Pick<SyncHook<[Registry<ItemOf<Name>>, ...ContextOf<Name>]>, "tap">;
};

/** What `apply` taps, once the plugin's options are known. */
export type Hooks = View<(typeof jobHooks)[number]>;
/** What `declare` taps, before the command line is read. */
export type CliHooks = View<(typeof cliHooks)[number]>;

/** Something that a plugin added. Its functions are called through `blame`. */
export interface Contribution<Item> {
  item: Item;
  plugin: string;
  builtIn: boolean;
  hook: HookName;
}

/** Runs a plugin's code, so that an error from it names the plugin and the hook. */
export function blame<Result>(
  source: { plugin: string; hook: HookName | "apply" | "declare" },
  run: () => Result,
): Result {
  const rethrow = (error: unknown): never => {
    const where = /^(apply|declare)$/.test(source.hook)
      ? `in ${source.hook}`
      : `in the ${source.hook} hook`;
    const stack = error instanceof Error && !(error instanceof UserError) ? error.stack : undefined;
    const frame = stack
      ?.split("\n")
      .find((line) => /^\s+at /.test(line) && !/\/(dist|core)\/|node:/.test(line));
    throw new UserError(
      `plugin ${source.plugin}, ${where}: ${messageOf(error)}${frame ? `\n${frame}` : ""}`,
    );
  };
  try {
    const result = run();
    return result instanceof Promise ? (result.catch(rethrow) as Result) : result;
  } catch (error) {
    return rethrow(error);
  }
}

/** As `blame`, for code that reads what a user typed: its UserError is about that, and passes as it is. */
export async function blameFaults<Result>(
  source: Contribution<unknown>,
  run: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await run();
  } catch (error) {
    if (error instanceof UserError) throw error;
    return blame(source, () => Promise.reject(error));
  }
}

type Collected = Contribution<unknown>[];

export class HookSet {
  private readonly hooks = new Map<HookName, SyncHook<[Collected, unknown]>>();

  apply(plugin: string, builtIn: boolean, run: (hooks: Hooks) => void): void {
    blame({ plugin, hook: "apply" }, () => run(this.viewFor(plugin, builtIn, jobHooks)));
  }

  declare(plugin: string, builtIn: boolean, run: (hooks: CliHooks) => void): void {
    blame({ plugin, hook: "declare" }, () => run(this.viewFor(plugin, builtIn, cliHooks)));
  }

  collect<Name extends HookName>(
    name: Name,
    ...[context]: ContextOf<Name>
  ): Contribution<ItemOf<Name>>[] {
    const collected: Contribution<ItemOf<Name>>[] = [];
    this.hook(name).call(collected, context);
    return collected;
  }

  /** The hooks as one plugin sees them: whatever its taps add, or throw, is marked as its own. */
  private viewFor<Name extends HookName>(
    plugin: string,
    builtIn: boolean,
    names: readonly Name[],
  ): View<Name> {
    const view = (hook: Name): object => ({
      tap: (
        options: string,
        run: (registry: Registry<unknown>, context: unknown) => unknown,
      ): void =>
        this.hook(hook).tap(options, (collected, context) => {
          const add = (...items: unknown[]): void => {
            collected.push(...items.map((item) => ({ item, plugin, builtIn, hook })));
          };
          blame({ plugin, hook }, () => {
            if (run({ add }, context) instanceof Promise)
              throw new UserError("a tap cannot be async");
          });
        }),
    });
    return Object.fromEntries(names.map((name) => [name, view(name)])) as View<Name>;
  }

  private hook(name: HookName): SyncHook<[Collected, unknown]> {
    const hook = this.hooks.get(name) ?? new SyncHook(["collected", "context"], name);
    this.hooks.set(name, hook);
    return hook;
  }
}
