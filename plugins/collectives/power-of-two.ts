/**
 * Doubling and halving need a power of two. So the first ranks pair up, and one of each pair plays
 * for both, until a power of two is left.
 */
import { range, type Builder, type Call, type Region } from "smc/plugin";

export interface Game {
  /** How many play, and this rank's number among them; -1 if it sits out. */
  players: number;
  player: number;
  /** The other rank of its pair, if it is in one. */
  partner: number | undefined;
  /** The first rank that a player stands for, and the player that stands for a rank. */
  firstRankOf(player: number): number;
  playerOf(rank: number): number;
  /** Its peers are players. */
  among: Builder;
}

/** The root always plays. */
export function game({ rank, size, root }: Call, s: Builder): Game {
  const players = 2 ** Math.floor(Math.log2(size));
  const pairs = size - players;
  const firstRankOf = (player: number): number => player + Math.min(player, pairs);
  const playerOf = (it: number): number => (it < 2 * pairs ? it >> 1 : it - pairs);
  const ranks = range(players).map((it) => (it === playerOf(root) ? root : firstRankOf(it)));
  const partner = rank < 2 * pairs ? rank ^ 1 : undefined;
  const among = s.among(ranks);
  return { players, player: ranks.indexOf(rank), partner, firstRankOf, playerOf, among };
}

/** Reduces each pair's inputs into its player's `sum`, and gives what this rank then plays with. */
export function pairUp({ player, partner }: Game, s: Builder, input: Region, sum: Region): Region {
  if (partner === undefined) return input;
  s.round(player < 0 ? s.send(partner, input) : s.reduce(partner, sum, { own: input }));
  return sum;
}

/** Two players that met, and the parts of the vector that each went on with. */
export interface Meeting {
  peer: number;
  kept: Region;
  given: Region;
}

/**
 * Leaves each player with one part of the reduction in `sum`, and gives its meetings, last first.
 * Near players meet first, which keeps the ranks in order and groups them as recursive doubling does.
 */
export function halve({ players, player, among }: Game, partial: Region, sum: Region): Meeting[] {
  const meetings: Meeting[] = [];
  for (let distance = 1; distance < players; distance *= 2) {
    const [peer, side] = [player ^ distance, player & distance ? 1 : 0];
    const [own, half] = [partial.split(2), sum.split(2)];
    among.round(
      among.send(peer, own(side + 1)),
      among.reduce(peer, half(side), { own: own(side) }),
    );
    meetings.unshift({ peer, kept: half(side), given: half(side + 1) });
    partial = sum = half(side);
  }
  among.round(among.copy(partial, sum));
  return meetings;
}
