/**
 * Wins for short and medium messages with more ranks than cores. Costs two hops, and rank 0 p - 1
 * reductions and sends of the whole vector.
 */
import { allreduce } from "smc/plugin";
import { linear as bcast } from "../bcast/linear.js";
import { linear as reduce } from "../reduce/linear.js";

export const linear = allreduce({
  name: "linear",
  description: "more ranks than cores",
  schedule(call, s) {
    reduce.schedule(call, s);
    bcast.schedule(call, s);
  },
});
