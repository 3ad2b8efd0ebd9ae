/** Wins for short messages. Costs ceil(log2 p) hops of the whole message. */
import { bcast } from "smc/plugin";
import { binomialTree } from "../binomial-tree.js";

export const binomial = bcast({
  name: "binomial",
  description: "short messages",
  schedule({ rank, size, root, output }, s) {
    const { parent, children } = binomialTree((rank - root + size) % size, size);
    if (parent !== undefined) s.round(s.recv(root + parent, output));
    s.round(children.toReversed().map((child) => s.send(root + child.rank, output)));
  },
});
