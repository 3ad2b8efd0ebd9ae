import { definePlugin, KIB, type SelectionRule } from "smc/plugin";
import { bruck } from "./allgather/bruck.js";
import { recursiveDoubling } from "./allreduce/recursive-doubling.js";
import { ring } from "./allreduce/ring.js";
import { pairwise } from "./alltoall/pairwise.js";
import { dissemination } from "./barrier/dissemination.js";
import { binomial as binomialBcast } from "./bcast/binomial.js";
import { binomial as binomialGather } from "./gather/binomial.js";
import { binomial as binomialReduce } from "./reduce/binomial.js";
import { binomial as binomialScatter } from "./scatter/binomial.js";

const algorithms = [
  dissemination,
  binomialBcast,
  binomialReduce,
  recursiveDoubling,
  ring,
  binomialGather,
  binomialScatter,
  bruck,
  pairwise,
];

const selection: SelectionRule[] = [
  { operation: "allreduce", algorithm: "recursive-doubling", maxBytes: 64 * KIB },
  { operation: "allreduce", algorithm: "ring" },
];

export default definePlugin({
  name: "collectives",
  apiVersion: 1,
  description: "The standard collective algorithms, and the default choice among them",

  apply(hooks) {
    hooks.collective.tap("collectives", (registry) => registry.add(...algorithms, ...selection));
  },
});
