/**
 * Wins for very long messages on few ranks: each rank sends the message once, passing one segment on
 * while the next arrives. Costs p + segments - 2 hops of one segment.
 */
import { bcast, KIB } from "smc/plugin";

export const chain = bcast({
  name: "chain",
  description: "very long messages, on few ranks",
  segmentBytes: 128 * KIB,
  schedule({ rank, size, root, segments, output }, s) {
    const segment = output.split(segments);
    const [first, last] = [rank === root, (rank + 1) % size === root];
    for (let i = 0; i <= segments; i++) {
      s.round(
        !last && i > 0 && s.send(rank + 1, segment(i - 1)),
        !first && i < segments && s.recv(rank - 1, segment(i)),
      );
    }
  },
});
