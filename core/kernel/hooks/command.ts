/** What the command hook collects: commands, their aliases, and options for mpiexec. */
import type { Command } from "commander";
import type { Layer } from "../config.js";
import type { Setting } from "./config.js";

export type { Command };

/** A subcommand of `smc`. */
export interface CommandDefinition {
  /** As in `smc NAME`. */
  name: string;
  /** One line for `smc --help`. Without one, the command is not listed. */
  summary?: string;
  /** Adds the arguments, the options and the action. It runs only for the command that is used. */
  define(command: Command, tools: CommandTools): void | Promise<void>;
}

/** `smc ALIAS` runs the command. A built-in plugin's alias is also a program in the prefix's bin. */
export interface Alias {
  alias: string;
  /** The words after `smc`. */
  command: readonly string[];
}

/** What a command's `define` may use. */
export interface CommandTools {
  /** SMC's own folder, which holds bin/smc. */
  root: string;
  /** Reads the config, with these layers on top, and gives this plugin's options. */
  options(layers?: readonly Layer[]): Promise<Record<string, unknown>>;
  /** Makes the command start jobs with mpiexec's options, in a syntax of its own. */
  defineMpiexec(command: Command, syntax: MpiexecSyntax): Promise<void>;
}

/** More options for mpiexec and every command like it. */
export interface MpiexecExtension {
  /** `settings` are those of all plugins. */
  mpiexecOptions(settings: readonly Setting[]): MpiexecOption[] | Promise<MpiexecOption[]>;
  /** Runs once the whole command line has been read. */
  finish?(request: MpiexecRequest, settings: readonly Setting[]): void | Promise<void>;
}

/** An option of mpiexec and of every command like it. */
export interface MpiexecOption {
  /** Each goes with one dash or two. With two, an option of `smc run` of that name comes first. */
  names: readonly string[];
  /** The words that follow it. */
  takes?: readonly string[];
  /** Without it, the option is not listed. */
  help?: string;
  /** `source` is the option as it was typed. */
  apply(request: MpiexecRequest, words: string[], source: string): void | Promise<void>;
}

/** The job that a command line asks for, as it is being read. */
export interface MpiexecRequest {
  /** Values as .smcrc has them. */
  set(source: string, values: object): void;
  /** Warns the user that an option has no effect, and says why. */
  ignore(option: string, reason: string): void;
  /** Prints the job instead of starting it. */
  dryRun(describe: (job: PlacedJob) => string): void;
}

/** A job whose ranks have been assigned to hosts. */
export interface PlacedJob {
  programs: readonly { path: string; args: readonly string[] }[];
  /** For each rank, an index into `programs` and one into `hosts`. */
  ranks: readonly { program: number; host: number }[];
  hosts: readonly string[];
  /** For each host, whom to log in as, if the host list says. */
  users: readonly (string | undefined)[];
}

/** How a launcher command reads its programs and hosts. */
export interface MpiexecSyntax {
  /** What follows the options, for the help. */
  usage: string;
  read(line: CommandLine): Promise<void>;
}

/** The words of a launcher's command line that have not been read yet. */
export interface CommandLine {
  readonly request: MpiexecRequest;
  /** Reads options, and then a program with its arguments, up to the word `end`. */
  readProgram(end: string): Promise<void>;
  /** Takes the words up to `end`, or all that are left. */
  upTo(end: string): string[];
  /** Takes one word, if any is left. */
  next(): string | undefined;
  /** Puts the last program on hosts of its own. */
  placeOn(hosts: HostItems): void;
}

/** A host list as it was typed. */
export interface HostItems {
  source: string;
  /** `item` is [USER@]NAME[:SLOTS], where NAME is a host, a pattern or a group. */
  items: readonly { item: string; slots?: string }[];
}
