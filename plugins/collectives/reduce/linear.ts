/** Wins with more ranks than cores. Costs one hop, and the root p - 1 reductions of the whole vector. */
import { reduce } from "smc/plugin";
import { FLAT } from "../tree.js";
import { upTree } from "./knomial.js";

export const linear = reduce({
  name: "linear",
  description: "more ranks than cores",
  schedule: upTree(FLAT),
});
