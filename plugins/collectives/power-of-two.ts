/**
 * Doubling and halving need a power of two. So the first ranks pair up, and one of each pair stays
 * active for both, until a power of two is left.
 */
import { range, type Builder, type Call, type Region } from "smc/plugin";

export interface PowerOfTwo {
  /** How many ranks are active, and this rank's number among them; -1 if it is not. */
  activeSize: number;
  activeRank: number;
  /** The other rank of its pair, if it is in one. */
  partner: number | undefined;
  /** The first rank that an active rank stands for, and the active rank that stands for a rank. */
  firstRankOf(activeRank: number): number;
  activeRankOf(rank: number): number;
  /** Its peers are the active ranks, by their numbers. */
  among: Builder;
}

/** The root is always active. */
export function powerOfTwo({ rank, size, root }: Call, s: Builder): PowerOfTwo {
  const activeSize = 2 ** Math.floor(Math.log2(size));
  const pairs = size - activeSize;
  const firstRankOf = (activeRank: number): number => activeRank + Math.min(activeRank, pairs);
  const activeRankOf = (it: number): number => (it < 2 * pairs ? it >> 1 : it - pairs);
  const ranks = range(activeSize).map((it) => (it === activeRankOf(root) ? root : firstRankOf(it)));
  const partner = rank < 2 * pairs ? rank ^ 1 : undefined;
  const among = s.among(ranks);
  return { activeSize, activeRank: ranks.indexOf(rank), partner, firstRankOf, activeRankOf, among };
}

/** Reduces each pair's inputs into its active rank's `sum`, and gives this rank's data from then on. */
export function pairUp(
  { activeRank, partner }: PowerOfTwo,
  s: Builder,
  input: Region,
  sum: Region,
): Region {
  if (partner === undefined) return input;
  s.round(activeRank < 0 ? s.send(partner, input) : s.reduce(partner, sum, { own: input }));
  return sum;
}

/** One step of halving: the parts of the vector that this rank and its peer went on with. */
export interface Halving {
  peer: number;
  kept: Region;
  given: Region;
}

/**
 * Leaves each active rank with one part of the reduction in `sum`, and gives its steps, last first.
 * Near ranks exchange first, which keeps the ranks in order and groups them as recursive doubling does.
 */
export function halve(
  { activeSize, activeRank, among }: PowerOfTwo,
  partial: Region,
  sum: Region,
): Halving[] {
  const steps: Halving[] = [];
  for (let distance = 1; distance < activeSize; distance *= 2) {
    const [peer, side] = [activeRank ^ distance, activeRank & distance ? 1 : 0];
    const [own, half] = [partial.split(2), sum.split(2)];
    among.round(
      among.send(peer, own(side + 1)),
      among.reduce(peer, half(side), { own: own(side) }),
    );
    steps.unshift({ peer, kept: half(side), given: half(side + 1) });
    partial = sum = half(side);
  }
  among.round(among.copy(partial, sum));
  return steps;
}
