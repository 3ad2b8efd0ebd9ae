/** Wins for short blocks. Costs ceil(log2 p) hops; inner ranks hold their subtree's blocks. */
import { scatter, type Region } from "smc/plugin";
import { treeNode, unrotated, type Run } from "../tree.js";

export const binomial = scatter({
  name: "binomial",
  description: "short blocks",
  schedule({ rank, size, root, input, output }, s) {
    const node = treeNode((rank - root + size) % size, size);
    const { parent, children } = node;
    const held =
      parent === undefined ? input : node.size === 1 ? output : s.scratch(output, node.size);
    const firstHeld = parent === undefined ? 0 : rank;
    const within = ({ first, count }: Run): Region =>
      held.blocks((first - firstHeld + size) % size, count);

    if (parent !== undefined)
      s.round(unrotated(node, root, size).map((run) => s.recv(root + parent, within(run))));
    s.round(
      children
        .toReversed()
        .map((child) =>
          unrotated(child, root, size).map((run) => s.send(root + child.rank, within(run))),
        ),
      s.copy(within({ first: rank, count: 1 }), output),
    );
  },
});
