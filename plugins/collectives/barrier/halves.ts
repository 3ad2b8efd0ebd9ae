/** The two halves of a barrier on a tree. Neither is a barrier by itself. */
import type { Writer } from "smc/plugin";
import { treeNode } from "../tree.js";

/** Rank 0 learns that all have come. */
export function arrive(radix: number): Writer {
  return {
    schedule({ rank, size }, s) {
      const { parent, children } = treeNode(rank, size, radix);
      s.round(children.map((child) => s.recv(child.rank)));
      if (parent !== undefined) s.round(s.send(parent));
    },
  };
}

/** All wait for rank 0. */
export function release(radix: number): Writer {
  return {
    schedule({ rank, size }, s) {
      const { parent, children } = treeNode(rank, size, radix);
      if (parent !== undefined) s.round(s.recv(parent));
      s.round(children.toReversed().map((child) => s.send(child.rank)));
    },
  };
}
