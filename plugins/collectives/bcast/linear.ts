/**
 * Wins with more ranks than cores, since no rank waits for another to pass the message on. Costs one
 * hop, and the root p - 1 sends.
 */
import { bcast } from "smc/plugin";
import { FLAT } from "../tree.js";
import { downTree } from "./knomial.js";

export const linear = bcast({
  name: "linear",
  description: "more ranks than cores",
  schedule: downTree(FLAT),
});
