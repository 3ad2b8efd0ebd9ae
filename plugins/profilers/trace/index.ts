import { definePlugin, selectRanks, type CallRecord } from "smc/plugin";
import {
  callsOption,
  checkPatterns,
  commonOptions,
  isCollective,
  matcher,
  syncName,
} from "../calls.js";
import { duration } from "../units.js";

export default definePlugin({
  name: "trace",
  apiVersion: 1,
  description: "Prints a line for each call",
  options: {
    only: callsOption("Only these calls: regular expressions for whole names."),
    except: callsOption("All but these calls."),
    fields: {
      description: "What to add to each line.",
      type: "array",
      items: { enum: ["timing", "arguments", "rate"] },
      default: [],
    },
    ...commonOptions,
  },

  apply(hooks, options) {
    const selected = (size: number): number[] => selectRanks(options.ranks, size, "ranks (-p)");
    hooks.profiler.tap("trace", (profilers) => {
      profilers.add({
        async watchJob(job) {
          selected(job.ranks.length);
          await checkPatterns(options.only, "only (-t)");
          await checkPatterns(options.except, "except (-x)");
          if (options.verbose) job.print(`smc: trace: ${JSON.stringify(options)}`);
          return undefined;
        },

        watchRank({ rank, size, print }) {
          if (!selected(size).includes(rank)) return undefined;
          const only = matcher(options.only.length > 0 ? options.only : [".*"]);
          const except = matcher(options.except);
          const head = `${String(rank).padStart(4)}:  `;
          let initialized: number | undefined;
          return {
            call(call) {
              initialized ??= call.end;
              if (call.kind === "region" || call.kind === "stall") return;
              if (only(call.name) && !except(call.name))
                print(head + traceLine(call, initialized, options.fields));
            },
          };
        },
      });
    });
  },
});

function traceLine(call: CallRecord, initialized: number, fields: readonly string[]): string {
  const { name, communicator, peer, tag, bytes, elementBytes, collective, reduction } = call;
  const took = call.end - call.start;
  let line = fields.includes("timing")
    ? `+${((call.end - initialized) / 1e9).toFixed(6)} s ${duration(took).padStart(9)} `
    : "";
  line += call.kind === "barrier" ? syncName(name) : name;

  if (name === "MPI_Comm_size" && communicator) line += ` Size: ${communicator.members.length}`;
  if (name === "MPI_Comm_rank" && communicator) line += ` Rank: ${communicator.rank}`;
  if (reduction) line += ` ${reduction[0]!.toUpperCase()}${reduction.slice(1)}`;
  if (peer >= 0) {
    const role = isCollective(name) ? "root" : /^MPI_I?m?(recv|probe)/i.test(name) ? "src" : "dest";
    const inWorld = role === "root" ? peer : (communicator?.peers[peer] ?? peer);
    line += ` ${role}: ${peer}${inWorld === peer ? "" : `(${inWorld})`}`;
  }
  if (tag >= 0) line += ` tag: ${tag}`;
  if (fields.includes("arguments") && bytes >= 0) {
    // A message may end in the middle of an element.
    const each = elementBytes > 0 && bytes % elementBytes === 0 ? elementBytes : 1;
    line += ` sz: ${bytes / each} x ${each} = ${bytes}`;
  }
  if (collective >= 0) line += ` Id: ${collective}`;
  if (communicator && communicator.name !== "MPI_COMM_WORLD") line += ` comm: ${communicator.name}`;
  if (fields.includes("rate") && bytes > 0 && took > 0)
    line += ` rate: ${Number(((1e3 * bytes) / took).toPrecision(3))}MB/s`;
  return line;
}
