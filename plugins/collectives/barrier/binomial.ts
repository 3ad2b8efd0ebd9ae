/** Wins where messages are costly and ranks many. Costs 2 (p - 1) messages in 2 ceil(log2 p) hops. */
import { barrier } from "smc/plugin";
import { arrive, release } from "./halves.js";

export const binomial = barrier({
  name: "binomial",
  description: "few messages, on many ranks",
  schedule(call, s) {
    arrive(2).schedule(call, s);
    release(2).schedule(call, s);
  },
});
