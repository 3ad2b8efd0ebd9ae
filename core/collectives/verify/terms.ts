/** Symbolic data: a block of some rank's input, or the reduction of two terms. */

export interface Contribution {
  rank: number;
  block: number;
}

export type Term = { id: number } & (Contribution | { left: Term; right: Term });

const MOST_TERMS = 2 ** 26;

/** Makes each term once, so that two are the same object just when they have the same bits. */
export class Terms {
  private readonly made = new Map<number, Term>();

  constructor(private readonly commutative: boolean) {}

  input(rank: number, block: number): Term {
    const key = -1 - (rank * MOST_TERMS + block);
    return this.made.get(key) ?? this.keep(key, { id: this.made.size, rank, block });
  }

  /** Swapping the operands of a commutative operation leaves the bits alone; regrouping doesn't. */
  reduce(left: Term, right: Term): Term {
    if (this.commutative && left.id > right.id) return this.reduce(right, left);
    const key = left.id * MOST_TERMS + right.id;
    return this.made.get(key) ?? this.keep(key, { id: this.made.size, left, right });
  }

  /** Left to right, or sorted if that makes no difference. It stops once it has more than `most`. */
  contributions(term: Term, most: number): Contribution[] {
    const found: Contribution[] = [];
    for (const pending = [term]; pending.length > 0 && found.length <= most;) {
      const next = pending.pop()!;
      if ("rank" in next) found.push(next);
      else pending.push(next.right, next.left);
    }
    return this.commutative ? found.sort((a, b) => a.rank - b.rank) : found;
  }

  private keep(key: number, term: Term): Term {
    this.made.set(key, term);
    return term;
  }
}

/** "((0 + 1) + 2)", by rank. */
export function grouping(term: Term): string {
  return "rank" in term ? String(term.rank) : `(${grouping(term.left)} + ${grouping(term.right)})`;
}
