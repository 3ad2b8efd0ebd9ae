import { definePlugin, selectRanks } from "smc/plugin";
import { blockingCollectives, callsOption, checkPatterns, commonOptions } from "../calls.js";
import { Timer } from "./timer.js";

export default definePlugin({
  name: "timing",
  apiVersion: 1,
  description: "Prints the count and time of each call, and the messages for each peer",
  options: {
    interval: {
      description: "Seconds between reports; 0 is none before the last.",
      type: "number",
      minimum: 0,
      default: 0,
    },
    every: {
      description: "Calls between reports; 0 is none before the last.",
      type: "integer",
      minimum: 0,
      default: 0,
    },
    after: callsOption("Report after each of these calls: regular expressions for whole names."),
    sync: {
      description: "Put a barrier before each blocking collective, to tell waiting from work.",
      type: "boolean",
      default: false,
    },
    ...commonOptions,
  },

  apply(hooks, options) {
    const selected = (size: number): number[] => selectRanks(options.ranks, size, "ranks (-p)");
    hooks.profiler.tap("timing", (profilers) => {
      profilers.add({
        barrierBefore: options.sync ? blockingCollectives : [],
        async watchJob(job) {
          selected(job.ranks.length);
          await checkPatterns(options.after, "after (-f)");
          if (options.verbose) job.print(`smc: timing: ${JSON.stringify(options)}`);
          return undefined;
        },
        watchRank: (rank) =>
          selected(rank.size).includes(rank.rank) ? new Timer(rank, options) : undefined,
      });
    });
  },
});
