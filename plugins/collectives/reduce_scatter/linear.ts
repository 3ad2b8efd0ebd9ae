/**
 * Wins for short blocks with many more ranks than cores. Costs two hops, and rank 0 p - 1 reductions
 * of the whole vector.
 */
import { reduceScatter } from "smc/plugin";
import { linear as reduce } from "../reduce/linear.js";
import { linear as scatter } from "../scatter/linear.js";

export const linear = reduceScatter({
  name: "linear",
  description: "short blocks, with more ranks than cores",
  schedule(call, s) {
    const sum = call.rank === 0 ? s.scratch(call.input) : call.input;
    reduce.schedule({ ...call, output: sum }, s);
    scatter.schedule({ ...call, input: sum }, s);
  },
});
