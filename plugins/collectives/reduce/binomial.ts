/**
 * Wins for short messages. Costs ceil(log2 p) hops and reductions of the whole vector, and one more
 * hop for a non-commutative operation, whose tree must start at rank 0 to keep the ranks in order.
 */
import { reduce } from "smc/plugin";
import { binomialTree } from "../binomial-tree.js";

export const binomial = reduce({
  name: "binomial",
  description: "short messages",
  schedule({ rank, size, root, commutative, input, output }, s) {
    const top = commutative ? root : 0;
    const { parent, children } = binomialTree((rank - top + size) % size, size);
    let partial = input;
    if (children.length > 0) {
      const sum = rank === root ? output : s.scratch(input);
      for (const child of children) {
        s.round(s.reduce(top + child.rank, sum, { own: partial, incomingFirst: false }));
        partial = sum;
      }
    }
    if (parent !== undefined) s.round(s.send(top + parent, partial));
    if (rank === top) s.round(rank === root ? s.copy(partial, output) : s.send(root, partial));
    else if (rank === root) s.round(s.recv(top, output));
  },
});
