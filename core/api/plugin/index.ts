/** "smc/plugin": all that a plugin may use, built-in or not. */
export { definePlugin, size } from "../../kernel/plugin.js";
export type { BuiltIn, OptionSchemas, Options, Plugin } from "../../kernel/plugin.js";
export type { Layer } from "../../kernel/config.js";
export type { CliHooks, Hooks, Registry } from "../../kernel/hooks.js";
export type * from "../../kernel/hooks/command.js";
export type * from "../../kernel/hooks/config.js";
export type * from "../../kernel/hooks/job.js";
export type * from "../../kernel/hooks/device.js";
export type * from "../../kernel/hooks/protocol.js";
export type * from "../../kernel/hooks/profiler.js";
export type * from "../../kernel/hooks/launcher.js";

export * from "../../collectives/schedule/algorithm.js";
export { team, type Team } from "../../collectives/schedule/team.js";
export { isAlgorithm } from "../../kernel/hooks/collective.js";
export type * from "../../kernel/hooks/collective.js";
export type { Builder, Region, Step, Steps } from "../../kernel/hooks/schedule.js";
export { operationNames, operations, type OperationName } from "../../kernel/hooks/operations.js";

export { callNames } from "./call-names.js";
export { choices, closest, messageOf, nameRanks, UserError } from "../../util/errors.js";
export { nativeFile as builtInModule } from "../../util/paths.js";
export { refuseToOverwrite } from "../../util/output-file.js";
export { range } from "../../util/range.js";
export { selectRanks } from "../../util/rank-selection.js";
export { formatSize, KIB, MIB } from "../../util/sizes.js";
export { quoteWord, splitList, splitWords, yesOrNo } from "../../util/words.js";
export { table } from "../../util/table.js";
export { linesOf, readTextFile } from "../../util/text-file.js";
