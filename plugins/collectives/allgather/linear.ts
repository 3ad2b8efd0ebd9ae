/**
 * Wins for short blocks with many more ranks than cores. Costs two hops, and rank 0 p - 1 messages
 * each way.
 */
import { allgather, allgatherv, type Writer } from "smc/plugin";
import { linear as bcast } from "../bcast/linear.js";
import { linear as gather } from "../gather/linear.js";

const about = { name: "linear", description: "short blocks, with more ranks than cores" };

const schedule: Writer["schedule"] = (call, s) => {
  gather.schedule(call, s);
  bcast.schedule(call, s);
};

export const linear = allgather({ ...about, schedule });

export const linearV = allgatherv({
  ...about,
  schedule(call, s) {
    const packed = s.scratch(call.output);
    schedule({ ...call, output: packed }, s);
    s.round(s.copy(packed, call.output));
  },
});
