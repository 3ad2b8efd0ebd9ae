import { binomial } from "./binomial.js";
import { chain } from "./chain.js";
import { hierarchical, hierarchicalMulticast, hierarchicalRing } from "./hierarchical.js";
import { knomial } from "./knomial.js";
import { linear } from "./linear.js";
import { scatterAllgather } from "./scatter-allgather.js";
import { multicast } from "./multicast.js";

export default [
  binomial,
  knomial,
  linear,
  chain,
  scatterAllgather,
  hierarchical,
  hierarchicalRing,
  multicast,
  hierarchicalMulticast,
];
