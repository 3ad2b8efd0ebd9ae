/**
 * Sends the fewest messages, 2 (p - 1), so it wins where messages are dear. Costs 2 ceil(log2 p)
 * hops: up a binomial tree and down again.
 */
import { barrier } from "smc/plugin";
import { binomialTree } from "../binomial-tree.js";

/** Half a barrier: rank 0 learns that all have come. */
export const arrive = barrier({
  name: "arrive",
  schedule({ rank, size }, s) {
    const { parent, children } = binomialTree(rank, size);
    s.round(children.map((child) => s.recv(child.rank)));
    if (parent !== undefined) s.round(s.send(parent));
  },
});

/** The other half: all wait for rank 0. */
export const release = barrier({
  name: "release",
  schedule({ rank, size }, s) {
    const { parent, children } = binomialTree(rank, size);
    if (parent !== undefined) s.round(s.recv(parent));
    s.round(children.toReversed().map((child) => s.send(child.rank)));
  },
});

export const tree = barrier({
  name: "binomial",
  description: "the fewest messages",
  schedule(call, s) {
    arrive.schedule(call, s);
    release.schedule(call, s);
  },
});
