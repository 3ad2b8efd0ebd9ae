/**
 * Across an intercommunicator, where the data can be combined or shared: each group works within
 * itself, and only its first rank, or the root, talks to the other. Costs the trees within the groups
 * and one hop between them. The other group's first rank is peer `size`.
 */
import {
  allgather,
  allreduce,
  barrier,
  bcast,
  range,
  reduce,
  reduceScatter,
  team,
  type Builder,
  type Call,
  type Region,
  type Team,
} from "smc/plugin";
import { arrive, release } from "../barrier/halves.js";
import { binomial as treeBcast } from "../bcast/binomial.js";
import { binomial as treeGather } from "../gather/binomial.js";
import { binomial as treeReduce } from "../reduce/binomial.js";
import { linear as linearScatter } from "../scatter/linear.js";

const leaders = {
  name: "inter-leaders",
  description: "intercommunicators",
  needs: { inter: true },
  reproducible: true,
};

const group = (call: Call, s: Builder): Team => team(call, s, range(call.size));

/** Gives the group's reduction, which only its first rank has. */
function reduceGroup(call: Call, s: Builder): Region {
  const sum = call.rank === 0 ? s.scratch(call.input) : call.input;
  group(call, s)(treeReduce, { output: sum });
  return sum;
}

function swap({ rank, size }: Call, s: Builder, ours?: Region, theirs?: Region): void {
  if (rank === 0) s.round(s.send(size, ours), s.recv(size, theirs));
}

export const throughLeaders = [
  barrier({
    ...leaders,
    schedule(call, s) {
      group(call, s)(arrive(2));
      swap(call, s);
      group(call, s)(release(2));
    },
  }),

  bcast({
    ...leaders,
    schedule(call, s) {
      const { rank, size, root, output } = call;
      if (rank === root) return s.round(s.send(size, output));
      if (rank === 0) s.round(s.recv(root, output));
      group(call, s)(treeBcast);
    },
  }),

  reduce({
    ...leaders,
    schedule(call, s) {
      const { rank, size, root, output } = call;
      if (rank === root) return s.round(s.recv(size, output));
      const sum = reduceGroup(call, s);
      if (rank === 0) s.round(s.send(root, sum));
    },
  }),

  allreduce({
    ...leaders,
    schedule(call, s) {
      swap(call, s, reduceGroup(call, s), call.output);
      group(call, s)(treeBcast);
    },
  }),

  reduceScatter({
    ...leaders,
    schedule(call, s) {
      const theirs = call.rank === 0 ? s.scratch(call.input) : call.input;
      swap(call, s, reduceGroup(call, s), theirs);
      group(call, s)(linearScatter, { input: theirs });
    },
  }),

  allgather({
    ...leaders,
    schedule(call, s) {
      const ours = s.scratch(call.input, call.rank === 0 ? call.size : 0);
      group(call, s)(treeGather, { output: ours });
      swap(call, s, ours, call.output);
      group(call, s)(treeBcast);
    },
  }),
];
