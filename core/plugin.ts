/** "smc/plugin": all that a plugin may use, built-in or not. */
export { definePlugin, size } from "./kernel/plugin.js";
export type { OptionSchemas, Options, Plugin } from "./kernel/plugin.js";
export type { Hooks, Registry } from "./kernel/hooks.js";
export type * from "./kernel/device.js";
export type * from "./kernel/protocol.js";
export type * from "./kernel/profiler.js";
export type * from "./kernel/launcher.js";

export * from "./schedule/algorithm.js";
export type { Builder, Step } from "./schedule/builder.js";
export type { OperationName } from "./schedule/operations.js";
export type { Region } from "./schedule/region.js";

export { callNames } from "./call-names.js";
export { choices, closest, messageOf, nameRanks, UserError } from "./errors.js";
export { nativeFile as builtInModule } from "./paths.js";
export { selectRanks } from "./selection.js";
export { formatSize, KIB, MIB } from "./sizes.js";
export { quoteWord, splitWords } from "./words.js";
export { readTextFile } from "./text-file.js";
