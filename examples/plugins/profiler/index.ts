import { definePlugin, type ProfiledRank, type RankWatcher } from "smc/plugin";

export default definePlugin({
  name: "tally",
  apiVersion: 1,
  description: "Counts each rank's calls",
  options: {
    least: {
      description: "Calls that a rank makes less often than this are left out.",
      type: "integer",
      minimum: 1,
      default: 1,
    },
  },

  apply(hooks, { least }) {
    function watchRank(rank: ProfiledRank): RankWatcher {
      const counts = new Map<string, number>();
      return {
        call({ name }) {
          counts.set(name, (counts.get(name) ?? 0) + 1);
        },
        end() {
          for (const [name, count] of counts)
            if (count >= least) rank.print(`rank ${rank.rank}: ${count} x ${name}`);
        },
      };
    }
    hooks.profiler.tap("tally", (profilers) => profilers.add({ watchRank }));
  },
});
