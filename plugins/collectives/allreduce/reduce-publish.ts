/**
 * Wins for medium messages among the ranks of a host, where its device has multicast, and for all but
 * the shortest with more ranks than cores. Costs a reduction to rank 0, which writes the result once.
 */
import { multicast as bcast } from "../bcast/multicast.js";
import { binomial } from "../reduce/binomial.js";
import { linear } from "../reduce/linear.js";
import { reduceThenBcast } from "./parts.js";

export const binomialMulticast = reduceThenBcast(
  "binomial-multicast",
  "medium messages on one host, in shared memory",
  binomial,
  bcast,
);
export const linearMulticast = reduceThenBcast(
  "linear-multicast",
  "more ranks than cores on one host, in shared memory",
  linear,
  bcast,
);
