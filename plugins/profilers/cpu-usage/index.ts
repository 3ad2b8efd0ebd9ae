import { definePlugin } from "smc/plugin";

/** Elapsed, user and system seconds. */
type Usage = [number, number, number];

interface Measured {
  /** A rank that never finalized has not said what it used. */
  rank: Usage | undefined;
  agent: Usage;
}

export default definePlugin({
  name: "cpu-usage",
  apiVersion: 1,
  description: "Prints the processor time of each agent and rank",

  apply(hooks) {
    hooks.profiler.tap("cpu-usage", (profilers) => {
      profilers.add({
        watchRank({ send }) {
          const started = process.uptime();
          return {
            end(summary) {
              const { user, system } = process.cpuUsage();
              const now = process.uptime();
              send({
                rank: summary && [now - started, summary.userSeconds, summary.systemSeconds],
                agent: [now, user / 1e6, system / 1e6],
              } satisfies Measured);
            },
          };
        },

        watchJob({ hosts, ranks, print }) {
          const agents: (Usage | undefined)[] = [];
          const processes: (Usage | undefined)[] = [];
          return {
            receive(rank, measured: Measured) {
              processes[rank] = measured.rank;
              agents[ranks[rank]!.host] = measured.agent;
            },
            end() {
              if (agents.length === 0) return;
              const agentNames = hosts.map((host, index) => `Submonitor-${index}@${host}`);
              const rankNames = ranks.map(({ host }, rank) => `Process-${rank}@${hosts[host]}`);
              const width = [...agentNames, ...rankNames].reduce(
                (most, it) => Math.max(most, it.length),
                32,
              );
              block("Submonitor", agentNames, agents, width).forEach((line) => print(line));
              block("Process", rankNames, processes, width).forEach((line) => print(line));
            },
          };
        },
      });
    });
  },
});

function block(
  title: string,
  names: string[],
  usages: (Usage | undefined)[],
  width: number,
): string[] {
  const line = (name: string, cells: string[]): string =>
    name.padEnd(width) + cells.map((cell) => cell.padStart(11)).join("");
  const row = (name: string, usage: number[] | undefined): string =>
    line(
      name,
      usage
        ? [...usage, usage[1]! + usage[2]!].map((it) => it.toFixed(3))
        : Array<string>(4).fill("-"),
    );
  const known = usages.filter((usage) => usage !== undefined && usage !== null);
  const total = [0, 1, 2].map((column) => known.reduce((sum, usage) => sum + usage[column]!, 0));
  return [
    line(`${title} timing stat. in secs`, ["Elapsed", "User", "System", "Sum"]),
    ...names.map((name, index) => row(name, usages[index])),
    row("Total", total),
    row("Average", known.length > 0 ? total.map((sum) => sum / known.length) : undefined),
    "",
  ];
}
