/**
 * Wins for long messages, and with more ranks than cores: each rank reduces and sends the vector once.
 * Costs p + segments - 2 hops of one segment.
 */
import { KIB, scan } from "smc/plugin";

export const chain = scan({
  name: "chain",
  description: "long messages, or more ranks than cores",
  segmentBytes: 128 * KIB,
  schedule({ rank, size, segments, input, output }, s) {
    const own = input.split(segments);
    const sum = rank === 0 ? own : output.split(segments);
    for (let i = 0; i <= segments; i++) {
      s.round(
        rank + 1 < size && i > 0 && s.send(rank + 1, sum(i - 1)),
        rank > 0 && i < segments && s.reduce(rank - 1, sum(i), { own: own(i) }),
      );
    }
    if (rank === 0) s.round(s.copy(input, output));
  },
});
