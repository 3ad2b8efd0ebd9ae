/** The built-in profilers, with the flags and variables that turn them on. */
import { UserError, yesOrNo, type BuiltIn, type CliHooks, type Setting } from "smc/plugin";

function onOrOff(plugin: string): Setting["read"] {
  return (text, source) => {
    const on = yesOrNo(text);
    if (on === undefined) throw new UserError(`${source}: found "${text}", but it must be 1 or 0`);
    return { plugins: { [plugin]: on } };
  };
}

function withWords(plugin: "trace" | "timing"): Setting["read"] {
  return async (text, source) => ({
    plugins: {
      [plugin]: yesOrNo(text) ?? (await import("./words.js")).readWords(plugin, text, source),
    },
  });
}

function profiler(
  name: string,
  load: BuiltIn["load"],
  settings: Setting[],
  declareMore?: (hooks: CliHooks) => void,
): BuiltIn {
  const declare = (hooks: CliHooks): void => {
    hooks.config.tap(name, (registry) => registry.add(...settings));
    declareMore?.(hooks);
  };
  return { name, hook: "profiler", on: false, declare, load };
}

function declareAnalyze(hooks: CliHooks): void {
  hooks.command.tap("profile", (commands) => {
    commands.add(
      {
        name: "analyze",
        summary: "say where a job's time went, from a profile or a log",
        define: async (command, tools) =>
          (await import("./analyze/command.js")).define(command, tools),
      },
      { alias: "scanalyze", command: ["analyze"] },
    );
  });
}

export default [
  profiler("trace", () => import("./trace/index.js"), [
    { flag: ["--trace", "print a line for each call"], read: onOrOff("trace") },
    {
      variable: "SCAMPI_TRACE",
      flag: [
        "--trace-options <words>",
        'the same, with options such as "-f arg;timing"; -h lists them',
      ],
      read: withWords("trace"),
    },
  ]),
  profiler("timing", () => import("./timing/index.js"), [
    { flag: ["--timing", "print the count and time of each call"], read: onOrOff("timing") },
    {
      variable: "SCAMPI_TIMING",
      flag: ["--timing-options <words>", 'the same, with options such as "-s 10"; -h lists them'],
      read: withWords("timing"),
    },
  ]),
  profiler("cpu-usage", () => import("./cpu-usage/index.js"), [
    {
      variable: "SCAMPI_CPU_USAGE",
      flag: ["--cpu-usage", "print the processor time of each agent and rank"],
      read: onOrOff("cpu-usage"),
    },
  ]),
  profiler(
    "profile",
    () => import("./profile/index.js"),
    [
      {
        variable: "SCAMPI_PROFILE",
        flag: ["--profile <file>", "record the job, for smc analyze"],
        read: (file) => ({ plugins: { profile: yesOrNo(file) ?? { file } } }),
      },
    ],
    declareAnalyze,
  ),
  profiler("check", () => import("./check/index.js"), [
    {
      variable: "SCAMPI_CHECK",
      flag: ["--check", "find unsafe sends, mismatched types and collectives, and misused buffers"],
      read: onOrOff("check"),
    },
  ]),
];
