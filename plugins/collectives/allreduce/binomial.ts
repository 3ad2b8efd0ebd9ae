/**
 * Wins where the total work counts, as with many more ranks than cores. Costs 2 (p - 1) messages in
 * 2 ceil(log2 p) hops: up a tree and down again.
 */
import { allreduce } from "smc/plugin";
import { binomial as bcast } from "../bcast/binomial.js";
import { binomial as reduce } from "../reduce/binomial.js";

export const binomial = allreduce({
  name: "binomial",
  description: "few messages, on many ranks",
  schedule(call, s) {
    reduce.schedule(call, s);
    bcast.schedule(call, s);
  },
});
