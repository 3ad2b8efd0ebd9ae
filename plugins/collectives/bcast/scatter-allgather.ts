/**
 * Wins for long messages on many ranks. Costs a binomial scatter and p - 1 rounds of a ring, in which
 * no rank sends the message more than twice.
 */
import { bcast } from "smc/plugin";
import { treeNode } from "../tree.js";

export const scatterAllgather = bcast({
  name: "scatter-allgather",
  description: "long messages, on many ranks",
  schedule({ rank, size, root, output }, s) {
    const place = (rank - root + size) % size;
    const part = output.split(size);
    const node = treeNode(place, size);
    if (node.parent !== undefined) s.round(s.recv(root + node.parent, part(place, node.size)));
    s.round(node.children.toReversed().map((it) => s.send(root + it.rank, part(it.rank, it.size))));

    // The scatter left each rank the parts of its subtree, and those need not come round to it again.
    const nextLacks = size - treeNode((place + 1) % size, size).size;
    for (let i = 0; i < size - 1; i++) {
      s.round(
        i < nextLacks && s.send(rank + 1, part(place - i)),
        i < size - node.size && s.recv(rank - 1, part(place - i - 1)),
      );
    }
  },
});
