/** What the config hook collects: further ways for users to set config values. */
import type { Layer } from "../config.js";

/** An option of `smc run` and the other commands that read config, a variable, or both. */
export interface Setting {
  /** Such as ["--profile <file>", "record the job"]. */
  flag?: readonly [flags: `--${string}`, help: string];
  variable?: string;
  /** Gives values as .smcrc has them. A flag with no argument has the text "true". */
  read(text: string, source: string): object | Promise<object>;
}

/** All the variables with these prefixes. They rank below the variables of settings. */
export interface VariableFamily {
  prefixes: readonly string[];
  /** Called only if such a variable is set. `settings` are those of all plugins. */
  readAll(settings: readonly Setting[]): Layer[] | Promise<Layer[]>;
}

/**
 * A file that is looked for in the system's, the home and the working folder. In each it ranks just
 * below SMC's own file. It must belong to the user or to root.
 */
export interface ConfigFile {
  fileName: string;
  /** By default SMC's own. SMC_SYSTEM_CONFIG overrides it. */
  systemFolder?: string;
  readFile(path: string, settings: readonly Setting[]): Layer[] | Promise<Layer[]>;
}
