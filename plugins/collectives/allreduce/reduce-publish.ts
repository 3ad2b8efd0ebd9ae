/**
 * Wins for medium messages among the ranks of a host, where its device has multicast, and for all but
 * the shortest with more ranks than cores. Costs a reduction to rank 0, which writes the result once.
 */
import { allreduce, type Algorithm, type Writer } from "smc/plugin";
import { multicast as bcast } from "../bcast/multicast.js";
import { binomial } from "../reduce/binomial.js";
import { linear } from "../reduce/linear.js";

function thenPublished(name: string, description: string, reduce: Writer): Algorithm {
  return allreduce({
    name,
    description,
    schedule(call, s) {
      reduce.schedule(call, s);
      bcast.schedule(call, s);
    },
  });
}

export const binomialMulticast = thenPublished(
  "binomial-multicast",
  "medium messages on one host, in shared memory",
  binomial,
);
export const linearMulticast = thenPublished(
  "linear-multicast",
  "more ranks than cores on one host, in shared memory",
  linear,
);
