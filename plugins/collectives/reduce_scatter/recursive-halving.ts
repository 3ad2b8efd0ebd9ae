/**
 * Wins for short and medium blocks. Costs log2 p rounds, each with half the blocks of the one before,
 * and two more hops where p is not a power of two.
 */
import { reduceScatter, type Region } from "smc/plugin";
import { game, pairUp } from "../power-of-two.js";

export const recursiveHalving = reduceScatter({
  name: "recursive-halving",
  description: "short and medium blocks",
  needs: { commutative: true },
  schedule(call, s) {
    const { rank, input, output } = call;
    const it = game(call, s);
    const { players, player, partner, firstRankOf, among } = it;
    const sum = player < 0 ? input : s.scratch(input);
    let partial = pairUp(it, s, input, sum);
    if (player < 0) return s.round(s.recv(partner!, output));

    for (let width = players >> 1; width >= 1; width >>= 1) {
      // The blocks of the `width` players around one of them.
      const share = (vector: Region, of: number): Region => {
        const first = of - (of % width);
        return vector.blocks(firstRankOf(first), firstRankOf(first + width) - firstRankOf(first));
      };
      const peer = player ^ width;
      s.round(
        among.send(peer, share(partial, peer)),
        among.reduce(peer, share(sum, player), { own: share(partial, player) }),
      );
      partial = sum;
    }
    s.round(
      s.copy(partial.block(rank), output),
      partner !== undefined && s.send(partner, partial.block(partner)),
    );
  },
});
