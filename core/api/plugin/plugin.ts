/** "smc/plugin": all that a plugin may use, built-in or not. */
export { definePlugin, size } from "../../kernel/plugin.js";
export type { OptionSchemas, Options, Plugin } from "../../kernel/plugin.js";
export type { Hooks, Registry } from "../../kernel/hooks.js";
export type * from "../../kernel/hooks/device.js";
export type * from "../../kernel/hooks/protocol.js";
export type * from "../../kernel/hooks/profiler.js";
export type * from "../../kernel/hooks/launcher.js";

export * from "../../collectives/schedule/algorithm.js";
export type { Builder, Step } from "../../collectives/schedule/builder.js";
export type { OperationName } from "../../kernel/hooks/operations.js";
export type { Region } from "../../collectives/schedule/region.js";

export { callNames } from "./call-names.js";
export { choices, closest, messageOf, nameRanks, UserError } from "../../util/errors.js";
export { nativeFile as builtInModule } from "../../util/paths.js";
export { selectRanks } from "../../util/rank-selection.js";
export { formatSize, KIB, MIB } from "../../util/sizes.js";
export { quoteWord, splitWords } from "../../util/words.js";
export { readTextFile } from "../../util/text-file.js";
