/** The commands' definitions as plain data, from which completions and man pages are made. */
import type { Command, Option } from "commander";
import { configSchema } from "../../config/config.js";
import type { Startup } from "../../config/startup.js";
import { launcherHelp } from "../mpiexec/index.js";

/** What a shell can offer for a value: file names, or these words. */
export type Candidates = "files" | readonly string[];

export interface OptionOutline {
  /** With their dashes. */
  names: readonly string[];
  /** The names and the value, as the help shows them. */
  term: string;
  description: string;
  /** Only if it requires a value. */
  value?: Candidates;
}

export interface Outline {
  /** The words that name it, from "smc" on. */
  path: readonly string[];
  summary: string;
  /** What follows those words. */
  usage: string;
  /** Whether its parent's help lists it. */
  listed: boolean;
  arguments: readonly { name: string; description: string }[];
  operands: Candidates;
  /** The words after its first operand belong to another program. */
  optionsEndAtOperand: boolean;
  options: readonly OptionOutline[];
  commands: readonly Outline[];
  notes?: string;
}

/** Definitions say that a value is a path only by its name, as in `--report <file>`. */
const namesAFile = /file|folder|program|command|words/i;

export async function outlineOf(
  command: Command,
  startup: Startup,
  above: readonly string[] = [],
): Promise<Outline> {
  const help = command.createHelp();
  const path = [...above, command.name()];
  const commands = await Promise.all(command.commands.map((it) => outlineOf(it, startup, path)));
  const [first] = command.registeredArguments;
  const outline: Outline = {
    path,
    summary: command.description(),
    usage: command.usage(),
    listed: !command.parent || help.visibleCommands(command.parent).includes(command),
    arguments: command.registeredArguments
      .filter(({ description }) => description)
      .map((it) => ({ name: it.name(), description: help.argumentDescription(it) })),
    operands: first?.argChoices ?? (namesAFile.test(first?.name() ?? "") ? "files" : []),
    // Commander has no getter for this.
    optionsEndAtOperand: Reflect.get(command, "_passThroughOptions") === true,
    options: help.visibleOptions(command).map((option) => ({
      names: [option.short, option.long].filter((name) => name !== undefined),
      term: help.optionTerm(option),
      description: help.optionDescription(option),
      value: option.required ? candidatesFor(option) : undefined,
    })),
    commands: commands.filter(({ listed, summary }) => listed || summary),
  };
  const launcher = await launcherHelp(command, startup);
  return { ...outline, ...launcher };
}

function candidatesFor(option: Option): Candidates {
  const keys: Record<string, object> = configSchema.properties;
  const key = keys[option.attributeName()] ?? {};
  if (option.argChoices) return option.argChoices;
  if ("enum" in key && Array.isArray(key.enum)) return key.enum.map(String);
  return namesAFile.test(option.flags.replace(/^[^<]*/, "")) ? "files" : [];
}

/** The command and all below it. */
export function flattened(outline: Outline): Outline[] {
  return [outline, ...outline.commands.flatMap(flattened)];
}

export function onlyListed(outline: Outline): Outline {
  return { ...outline, commands: outline.commands.filter(({ listed }) => listed).map(onlyListed) };
}

export const nameOf = ({ path }: Outline): string => path.at(-1)!;
