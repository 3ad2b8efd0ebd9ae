/** The variables and options that turn the built-in profilers on, or say what a crash does. */
import { UserError } from "smc/plugin";

export interface Switch {
  variable?: string;
  /** As commander takes it. */
  flag?: [flags: `--${string}`, help: string];
  /** Gives config values. An option with no argument has the text "true". */
  read(text: string, source: string): object | Promise<object>;
}

function yesOrNo(text: string): boolean | undefined {
  if (/^(1|true|yes|on)$/i.test(text)) return true;
  return /^(0|false|no|off)$/i.test(text) ? false : undefined;
}

function onOrOff(plugin: string): Switch["read"] {
  return (text, source) => {
    const on = yesOrNo(text);
    if (on === undefined) throw new UserError(`${source}: found "${text}", but it must be 1 or 0`);
    return { plugins: { [plugin]: on } };
  };
}

function withWords(plugin: "trace" | "timing"): Switch["read"] {
  return async (text, source) => ({
    plugins: {
      [plugin]: yesOrNo(text) ?? (await import("./words.js")).readWords(plugin, text, source),
    },
  });
}

export const switches: readonly Switch[] = [
  { flag: ["--trace", "print a line for each call"], read: onOrOff("trace") },
  {
    variable: "SCAMPI_TRACE",
    flag: [
      "--trace-options <words>",
      'the same, with options such as "-f arg;timing"; -h lists them',
    ],
    read: withWords("trace"),
  },
  { flag: ["--timing", "print the count and time of each call"], read: onOrOff("timing") },
  {
    variable: "SCAMPI_TIMING",
    flag: ["--timing-options <words>", 'the same, with options such as "-s 10"; -h lists them'],
    read: withWords("timing"),
  },
  {
    variable: "SCAMPI_CPU_USAGE",
    flag: ["--cpu-usage", "print the processor time of each agent and rank"],
    read: onOrOff("cpu-usage"),
  },
  {
    variable: "SCAMPI_PROFILE",
    flag: ["--profile <file>", "record the job, for smc analyze"],
    read: (file) => ({ plugins: { profile: yesOrNo(file) ?? { file } } }),
  },
  {
    variable: "SCAMPI_CHECK",
    flag: ["--check", "find unsafe sends, mismatched collectives and leftovers"],
    read: onOrOff("check"),
  },
  {
    variable: "SCAMPI_INSTALL_SIGSEGV_HANDLER",
    read(text, source) {
      const action = { 0: "off", 1: "hold", 2: "registers" }[text];
      if (action) return { on_crash: action };
      throw new UserError(
        `${source}: found "${text}", but it must be 1 (hold the rank for a debugger), 2 (print its registers) or 0 (no report)`,
      );
    },
  },
];
