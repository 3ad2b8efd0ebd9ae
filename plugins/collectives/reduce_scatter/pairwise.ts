/** Wins for long blocks, and keeps the ranks in order. Costs p - 1 rounds of one block each way. */
import { reduceScatter, type Step } from "smc/plugin";

export const pairwise = reduceScatter({
  name: "pairwise",
  description: "long blocks, with any operation",
  reproducible: true,
  schedule({ rank, size, commutative, input, output }, s) {
    // Blocks come from rank - 1 down to 0, and then from the last rank down. To keep them in order,
    // those of the higher ranks gather apart.
    const higher = commutative || rank === size - 1 ? undefined : s.scratch(output);
    const over = (first: number, last: number, take: (from: number) => Step): void =>
      s.loop(last - first + 1, (turn) => {
        const to = rank + first + turn;
        s.round(s.send(to, input.block(to)), take(rank - first - turn));
      });
    const lastIntoOutput = higher ? rank : size - 1;
    const own = input.block(rank);
    over(1, Math.min(1, lastIntoOutput), (from) => s.reduce(from, output, { own }));
    over(2, lastIntoOutput, (from) => s.reduce(from, output));
    const partial = lastIntoOutput > 0 ? output : own;
    if (!higher) return s.round(s.copy(partial, output));
    over(rank + 1, rank + 1, (from) => s.recv(from, higher));
    over(rank + 2, size - 1, (from) => s.reduce(from, higher, { incomingFirst: true }));
    s.round(s.combine(output, partial, higher));
  },
});
