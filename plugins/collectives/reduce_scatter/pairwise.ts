/** Wins for long blocks, and keeps the ranks in order. Costs p - 1 rounds of one block each way. */
import { reduceScatter } from "smc/plugin";

export const pairwise = reduceScatter({
  name: "pairwise",
  description: "long blocks, with any operation",
  reproducible: true,
  schedule({ rank, size, commutative, input, output }, s) {
    // Blocks come from rank - 1 down to 0, and then from the last rank down. To keep them in order,
    // those of the higher ranks gather apart.
    const higher = commutative || rank === size - 1 ? undefined : s.scratch(output);
    let partial = input.block(rank);
    for (let distance = 1; distance < size; distance++) {
      const from = rank - distance;
      const send = s.send(rank + distance, input.block(rank + distance));
      if (higher && from < 0) {
        const first = from === -1;
        s.round(
          send,
          first ? s.recv(from, higher) : s.reduce(from, higher, { incomingFirst: true }),
        );
      } else {
        s.round(send, s.reduce(from, output, { own: partial }));
        partial = output;
      }
    }
    s.round(higher ? s.combine(output, partial, higher) : s.copy(partial, output));
  },
});
