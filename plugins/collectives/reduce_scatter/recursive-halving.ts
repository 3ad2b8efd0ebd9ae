/**
 * Wins for short and medium blocks. Costs log2 p rounds, each with half the blocks of the one before,
 * and two more hops where p is not a power of two.
 */
import { reduceScatter, type Region } from "smc/plugin";
import { powerOfTwo, pairUp } from "../power-of-two.js";

export const recursiveHalving = reduceScatter({
  name: "recursive-halving",
  description: "short and medium blocks",
  needs: { commutative: true },
  schedule(call, s) {
    const { rank, input, output } = call;
    const it = powerOfTwo(call, s);
    const { activeSize, activeRank, partner, firstRankOf, among } = it;
    const sum = activeRank < 0 ? input : s.scratch(input);
    let partial = pairUp(it, s, input, sum);
    if (activeRank < 0) return s.round(s.recv(partner!, output));

    for (let width = activeSize >> 1; width >= 1; width >>= 1) {
      // The blocks of the `width` active ranks around one of them.
      const share = (vector: Region, of: number): Region => {
        const first = of - (of % width);
        return vector.blocks(firstRankOf(first), firstRankOf(first + width) - firstRankOf(first));
      };
      const peer = activeRank ^ width;
      s.round(
        among.send(peer, share(partial, peer)),
        among.reduce(peer, share(sum, activeRank), { own: share(partial, activeRank) }),
      );
      partial = sum;
    }
    s.round(
      s.copy(partial.block(rank), output),
      partner !== undefined && s.send(partner, partial.block(partner)),
    );
  },
});
