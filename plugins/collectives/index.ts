import { definePlugin } from "smc/plugin";
import allgather from "./allgather/index.js";
import allreduce from "./allreduce/index.js";
import alltoall from "./alltoall/index.js";
import barrier from "./barrier/index.js";
import bcast from "./bcast/index.js";
import exscan from "./exscan/index.js";
import gather from "./gather/index.js";
import { directly } from "./inter/direct.js";
import { throughLeaders } from "./inter/leaders.js";
import { directAllgather, directAlltoall } from "./neighbor/direct.js";
import reduce from "./reduce/index.js";
import reduceScatter from "./reduce_scatter/index.js";
import scan from "./scan/index.js";
import scatter from "./scatter/index.js";
import { selection } from "./selection.js";

/** An algorithm's number is its place among those of its operation, so new ones go last. */
const algorithms = [
  barrier,
  bcast,
  reduce,
  allreduce,
  scan,
  exscan,
  reduceScatter,
  gather,
  scatter,
  allgather,
  alltoall,
  directAllgather,
  directAlltoall,
  throughLeaders,
  directly,
].flat();

export default definePlugin({
  name: "collectives",
  apiVersion: 1,
  description: "The standard collective algorithms, and the default choice among them",

  apply(hooks) {
    hooks.collective.tap("collectives", (registry) => registry.add(...algorithms, ...selection));
  },
});
