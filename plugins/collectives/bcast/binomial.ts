/** Wins for short and medium messages. Costs ceil(log2 p) hops of the whole message. */
import { bcast } from "smc/plugin";
import { downTree } from "./knomial.js";

export const binomial = bcast({
  name: "binomial",
  description: "short and medium messages",
  schedule: downTree(2),
});
