/** Wins for short and medium messages. Costs ceil(log2 p) hops and reductions of the whole vector. */
import { reduce } from "smc/plugin";
import { upTree } from "./knomial.js";

export const binomial = reduce({
  name: "binomial",
  description: "short and medium messages",
  reproducible: true,
  schedule: upTree(2),
});
