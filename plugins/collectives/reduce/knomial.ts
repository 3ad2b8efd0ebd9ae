/**
 * Wins for short messages on many ranks. Costs ceil(log4 p) hops, and up to three reductions at each.
 */
import { reduce, type Writer } from "smc/plugin";
import { treeNode } from "../tree.js";

/** To keep the ranks in order the tree must hang from rank 0, which costs a hop from there. */
export function upTree(radix: number): Writer["schedule"] {
  return ({ rank, size, root, commutative, input, output }, s) => {
    const top = commutative ? root : 0;
    const { parent, children } = treeNode((rank - top + size) % size, size, radix);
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
  };
}

export const knomial = reduce({
  name: "knomial",
  description: "short messages, on many ranks",
  schedule: upTree(4),
});
