/** What a plugin is. */
import type { Hooks } from "./hooks.js";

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

export interface Plugin {
  name: string;
  apiVersion: 1;
  /** One line for `smc plugins`. */
  description?: string;
  options?: OptionSchemas;
  /** Taps the hooks. It runs in the monitor and in each host's agent, and should do nothing else. */
  apply(hooks: Hooks, options: never): void;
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
