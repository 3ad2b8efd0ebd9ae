/**
 * Wins for short messages on many ranks, where a hop costs more than a send. Costs ceil(log4 p) hops,
 * and up to three sends at each.
 */
import { bcast, type Writer } from "smc/plugin";
import { treeNode } from "../tree.js";

export function downTree(radix: number): Writer["schedule"] {
  return ({ rank, size, root, output }, s) => {
    const { parent, children } = treeNode((rank - root + size) % size, size, radix);
    if (parent !== undefined) s.round(s.recv(root + parent, output));
    s.round(children.toReversed().map((child) => s.send(root + child.rank, output)));
  };
}

export const knomial = bcast({
  name: "knomial",
  description: "short messages, on many ranks",
  schedule: downTree(4),
});
