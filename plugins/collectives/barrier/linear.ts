/**
 * Wins with more ranks than cores, where each hop waits for a turn on a core. Costs two hops, and
 * rank 0 p - 1 messages each way.
 */
import { barrier } from "smc/plugin";
import { FLAT } from "../tree.js";
import { arrive, release } from "./halves.js";

export const linear = barrier({
  name: "linear",
  description: "more ranks than cores",
  schedule(call, s) {
    arrive(FLAT).schedule(call, s);
    release(FLAT).schedule(call, s);
  },
});
