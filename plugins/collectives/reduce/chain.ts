/**
 * Wins for very long messages on few ranks: each rank passes one segment on while it reduces the
 * next. Costs p + segments - 2 hops and reductions of one segment.
 */
import { KIB, reduce } from "smc/plugin";

export const chain = reduce({
  name: "chain",
  description: "very long messages, on few ranks",
  needs: { commutative: true },
  segmentBytes: 128 * KIB,
  schedule({ rank, size, root, segments, input, output }, s) {
    if (size === 1) return s.round(s.copy(input, output));
    const [first, last] = [rank === (root + 1) % size, rank === root];
    const own = input.split(segments);
    const sum = (first ? input : last ? output : s.scratch(input)).split(segments);
    for (let i = 0; i <= segments; i++) {
      s.round(
        !last && i > 0 && s.send(rank + 1, sum(i - 1)),
        !first && i < segments && s.reduce(rank - 1, sum(i), { own: own(i) }),
      );
    }
  },
});
