import { definePlugin, KIB, type SelectionRule } from "smc/plugin";
import { bruck } from "./allgather/bruck.js";
import { recursiveDoubling } from "./allreduce/recursive-doubling.js";
import { ring } from "./allreduce/ring.js";
import { pairwise, pairwiseV } from "./alltoall/pairwise.js";
import { dissemination } from "./barrier/dissemination.js";
import { binomial as binomialBcast } from "./bcast/binomial.js";
import { binomial as binomialGather } from "./gather/binomial.js";
import { binomial as binomialReduce } from "./reduce/binomial.js";
import { binomial as binomialScatter } from "./scatter/binomial.js";
import { ringV } from "./allgather/ring.js";
import { recursiveDoubling as exscan } from "./exscan/recursive-doubling.js";
import { linearV as gatherv } from "./gather/linear.js";
import { directly } from "./inter/direct.js";
import { throughLeaders } from "./inter/leaders.js";
import { directAllgather, directAlltoall } from "./neighbor/direct.js";
import { pairwise as reduceScatter } from "./reduce_scatter/pairwise.js";
import { recursiveDoubling as scan } from "./scan/recursive-doubling.js";
import { linearV as scatterv } from "./scatter/linear.js";

const algorithms = [
  ringV,
  exscan,
  gatherv,
  ...directly,
  ...throughLeaders,
  directAllgather,
  directAlltoall,
  reduceScatter,
  scan,
  scatterv,
  pairwiseV,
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
