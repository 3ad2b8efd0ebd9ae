/**
 * Wins for long messages, and with more ranks than cores: each rank reduces and sends the vector once.
 * Costs p + segments - 2 hops of one segment.
 */
import { exscan, KIB } from "smc/plugin";

export const chain = exscan({
  name: "chain",
  description: "long messages, or more ranks than cores",
  segmentBytes: 128 * KIB,
  schedule({ rank, size, segments, input, output }, s) {
    const [first, last] = [rank === 0, rank === size - 1];
    const [own, below] = [input.split(segments), output.split(segments)];
    const sum = first || last ? own : s.scratch(input).split(segments);
    for (let i = 0; i <= segments; i++) {
      const more = !first && i < segments;
      s.round(!last && i > 0 && s.send(rank + 1, sum(i - 1)), more && s.recv(rank - 1, below(i)));
      if (more && !last) s.round(s.combine(sum(i), below(i), own(i)));
    }
  },
});
