/**
 * The k-nomial tree over ranks 0 to size - 1, in which each subtree is a run of ranks. With a radix
 * of 2 it is the binomial tree, and with FLAT every rank is a child of rank 0.
 */

export const FLAT = 2 ** 31;

export interface Subtree {
  /** Its top, and its first rank. */
  rank: number;
  size: number;
}

export interface TreeNode extends Subtree {
  /** Undefined for rank 0. */
  parent: number | undefined;
  /** Nearest and smallest first. */
  children: Subtree[];
}

export function treeNode(rank: number, size: number, radix = 2): TreeNode {
  const children: Subtree[] = [];
  let span = 1;
  for (; span < size && rank % (span * radix) === 0; span *= radix) {
    for (let child = rank + span; child < Math.min(size, rank + span * radix); child += span)
      children.push({ rank: child, size: Math.min(span, size - child) });
  }
  return {
    rank,
    size: Math.min(span, size - rank),
    parent: rank === 0 ? undefined : rank - (rank % (span * radix)),
    children,
  };
}

export interface Run {
  first: number;
  count: number;
}

/** A subtree's real ranks when the tree hangs from `root`: one run, or two where it wraps around. */
export function unrotated(subtree: Subtree, root: number, size: number): Run[] {
  const first = (subtree.rank + root) % size;
  const count = Math.min(subtree.size, size - first);
  return count === subtree.size
    ? [{ first, count }]
    : [
        { first, count },
        { first: 0, count: subtree.size - count },
      ];
}
