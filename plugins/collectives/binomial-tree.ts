/** The binomial tree over ranks 0 to size - 1, in which each subtree is a run of ranks. */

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

export function binomialTree(rank: number, size: number): TreeNode {
  const span = rank === 0 ? size : rank & -rank;
  const children: Subtree[] = [];
  for (let distance = 1; distance < span && rank + distance < size; distance *= 2) {
    children.push({ rank: rank + distance, size: Math.min(distance, size - rank - distance) });
  }
  return {
    rank,
    size: Math.min(span, size - rank),
    parent: rank === 0 ? undefined : rank - span,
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
