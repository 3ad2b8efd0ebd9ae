/** What a plugin is. */
import type { CliHooks, Hooks } from "./hooks.js";

/** A JSON Schema for each option, by name. */
export type OptionSchemas = Readonly<Record<string, object>>;

interface TypeNames {
  boolean: boolean;
  integer: number;
  number: number;
  string: string;
}

/** The type of the values that a schema allows, as far as `enum`, `type` and `items` tell. */
type Allowed<Schema> = Schema extends { enum: readonly (infer Member)[] }
  ? Member
  : Schema extends { type: "array"; items: infer Item }
    ? Allowed<Item>[]
    : Schema extends { type: "object"; additionalProperties: infer Value }
      ? Record<string, Allowed<Value>>
      : Schema extends { type: infer Name extends keyof TypeNames }
        ? TypeNames[Name]
        : Schema extends { type: readonly (infer Name extends keyof TypeNames)[] }
          ? TypeNames[Name]
          : unknown;

/** The values that `apply` gets. An option with no default may be missing. */
export type Options<Schemas extends OptionSchemas> = {
  [Name in keyof Schemas]:
    Allowed<Schemas[Name]> | (Schemas[Name] extends { default: unknown } ? never : undefined);
};

/** The default export of a plugin's module; see `definePlugin`. */
export interface Plugin {
  name: string;
  apiVersion: 1;
  /** One line for `smc plugins`. */
  description?: string;
  options?: OptionSchemas;
  /** Adds commands, flags and variables. It runs before there are options, since they may set those. */
  declare?(hooks: CliHooks): void;
  /** Taps the hooks. It runs in the monitor and in each host's agent, and should do nothing else. */
  apply(hooks: Hooks, options: never): void;
}

/** What SMC knows of a built-in plugin without importing it. */
export interface BuiltIn {
  name: string;
  /** It is imported when a job needs this hook. */
  hook: keyof Hooks;
  /** Unless config says otherwise. */
  on: boolean;
  /** Its name was free in an earlier release, so an outside plugin may have it too. */
  sharesName?: boolean;
  /** Its native half: a gyp file under plugins/, built only where the compiler finds `header`. */
  native?: { targets: string; header?: string };
  /** As a plugin's. It runs even while the plugin is off, since a flag may turn it on. */
  declare?(hooks: CliHooks): void;
  load(): Promise<{ default: Plugin }>;
}

/** Gives `apply` the types of its options. */
export function definePlugin<const Schemas extends OptionSchemas>(
  plugin: Omit<Plugin, "options" | "apply"> & {
    options?: Schemas;
    apply(hooks: Hooks, options: Options<Schemas>): void;
  },
): Plugin {
  return plugin;
}

/** The schema of a size. Users may write `64K`; the plugin gets bytes. */
export function size<
  const Extra extends { description: string; default?: number; minimum?: number; maximum?: number },
>(extra: Extra): Extra & { type: "integer" } {
  return { type: "integer", unit: "bytes", minimum: 0, ...extra };
}
