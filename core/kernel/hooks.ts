/** The hooks. They all work one way: a tap adds what it has to a registry. */
import { SyncHook } from "tapable";
import { messageOf, UserError } from "../util/errors.js";
import type { Algorithm, SelectionRule } from "../collectives/schedule/algorithm.js";
import type { Capabilities, Device } from "./hooks/device.js";
import type { Launcher } from "./hooks/launcher.js";
import type { Profiler } from "./hooks/profiler.js";
import type { Protocol } from "./hooks/protocol.js";

export interface Registry<Item> {
  add(...items: Item[]): void;
}

/** For each hook, what it collects and what else its taps are told. */
interface Signatures {
  device: [Device, []];
  protocol: [Protocol, [device: Capabilities]];
  collective: [Algorithm | SelectionRule, []];
  profiler: [Profiler, []];
  launcher: [Launcher, []];
}

export type HookName = keyof Signatures;
export type ItemOf<Name extends HookName> = Signatures[Name][0];
export type ContextOf<Name extends HookName> = Signatures[Name][1];

export type Hooks = {
  readonly [Name in HookName]: Pick<SyncHook<[Registry<ItemOf<Name>>, ...ContextOf<Name>]>, "tap">;
};

/** Something that a plugin added. Its functions are called through `blame`. */
export interface Contribution<Item> {
  item: Item;
  plugin: string;
  hook: HookName;
}

/** Runs a plugin's code, so that an error from it names the plugin and the hook. */
export function blame<Result>(
  source: { plugin: string; hook: HookName | "apply" },
  run: () => Result,
): Result {
  const rethrow = (error: unknown): never => {
    const where = source.hook === "apply" ? "in apply" : `in the ${source.hook} hook`;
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

type Collected = Contribution<unknown>[];

export class HookSet {
  private readonly hooks = new Map<HookName, SyncHook<[Collected, unknown]>>();

  /** The hooks as one plugin sees them: whatever its taps add, or throw, is marked as its own. */
  viewFor(plugin: string): Hooks {
    const view = <Name extends HookName>(hook: Name): Hooks[Name] => {
      const tap = (
        options: string,
        run: (registry: Registry<unknown>, context: unknown) => unknown,
      ): void => {
        this.hook(hook).tap(options, (collected, context) => {
          const add = (...items: unknown[]): void => {
            collected.push(...items.map((item) => ({ item, plugin, hook })));
          };
          blame({ plugin, hook }, () => {
            if (run({ add }, context) instanceof Promise)
              throw new UserError("a tap cannot be async");
          });
        });
      };
      return { tap } as unknown as Hooks[Name];
    };
    return {
      device: view("device"),
      protocol: view("protocol"),
      collective: view("collective"),
      profiler: view("profiler"),
      launcher: view("launcher"),
    };
  }

  collect<Name extends HookName>(
    name: Name,
    ...[context]: ContextOf<Name>
  ): Contribution<ItemOf<Name>>[] {
    const collected: Contribution<ItemOf<Name>>[] = [];
    this.hook(name).call(collected, context);
    return collected;
  }

  private hook(name: HookName): SyncHook<[Collected, unknown]> {
    const hook = this.hooks.get(name) ?? new SyncHook(["collected", "context"], name);
    this.hooks.set(name, hook);
    return hook;
  }
}
