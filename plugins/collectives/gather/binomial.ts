/** Wins for short blocks. Costs ceil(log2 p) hops; inner ranks hold their subtree's blocks. */
import { gather, type Region } from "smc/plugin";
import { treeNode, unrotated, type Run, type Subtree } from "../tree.js";

export const binomial = gather({
  name: "binomial",
  description: "short blocks",
  schedule({ rank, size, root, input, output }, s) {
    const node = treeNode((rank - root + size) % size, size);
    const runsOf = (subtree: Subtree): Run[] => unrotated(subtree, root, size);
    if (node.parent === undefined) {
      s.round(
        s.copy(input, output.block(root)),
        node.children.map((child) =>
          runsOf(child).map((run) =>
            s.recv(root + child.rank, output.blocks(run.first, run.count)),
          ),
        ),
      );
      return;
    }
    const { parent } = node;
    const held = node.size === 1 ? input : s.scratch(input, node.size);
    const within = (run: Run): Region => held.blocks((run.first - rank + size) % size, run.count);
    s.round(
      node.size > 1 && s.copy(input, held.block(0)),
      node.children.map((child) =>
        runsOf(child).map((run) => s.recv(root + child.rank, within(run))),
      ),
    );
    s.round(runsOf(node).map((run) => s.send(root + parent, within(run))));
  },
});
