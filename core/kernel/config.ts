/** The config, as the kernel and the plugins see it. core/config reads and checks it. */
import type { Smcrc } from "../../build/generated/schemas/smcrc.schema.js";
import type { SelectionRule } from "./hooks/collective.js";

/** The keys that have no default. */
type Unset =
  | "bind_to"
  | "map_by"
  | "per_part"
  | "cores_per_rank"
  | "hosts"
  | "per_host"
  | "launcher"
  | "remote_smc"
  | "host_name"
  | "working_directory"
  | "universe_size"
  | "stdout_pattern"
  | "stderr_pattern";
type Written = Omit<Required<Smcrc>, "$schema" | "plugins" | Unset> & Pick<Smcrc, Unset>;
/** Users may write these as text, such as "64K". */
type Sizes =
  | "pool_size"
  | "chunk_size"
  | "self_buffer"
  | "schedule_cache"
  | `rma_${"copy_limit" | "batch_size" | "update_size"}`;

/** Every key of .smcrc, and these. It is plain data, so that the monitor can send it to its agents. */
export interface Config extends Omit<Written, Sizes>, Record<Sizes, number> {
  /** By built-in name, package or absolute path. */
  plugins: Record<string, PluginSetting>;
  /** Those of `selection`. They are read once, so that every host chooses alike. */
  rules?: SelectionRule[];
  /** Where each value came from, by key: "devices", "algorithms.bcast". Defaults have no entry. */
  sources: Record<string, string>;
}

export interface PluginSetting {
  on: boolean;
  /** The highest layer that names the plugin, and the folder from which it is looked for. */
  source: string;
  folder: string;
  /** Options, lowest first. They are checked when the plugin, and so its schema, is loaded. */
  layers: { values: object; source: string; key: string }[];
}

/** Values as a user wrote them in one place. */
export interface Layer {
  /** A file, a variable or an option. */
  source: string;
  values: unknown;
  /** Where relative paths start; by default the working directory. */
  folder?: string;
}
