/** Wins for short messages. Costs ceil(log2 p) hops and reductions of the whole vector. */
import { scan } from "smc/plugin";

export const recursiveDoubling = scan({
  name: "recursive-doubling",
  description: "short messages",
  reproducible: true,
  schedule({ rank, size, input, output }, s) {
    let partial = input;
    for (let distance = 1; distance < size; distance *= 2) {
      s.round(
        rank + distance < size && s.send(rank + distance, partial),
        rank >= distance && s.reduce(rank - distance, output, { own: partial }),
      );
      if (rank >= distance) partial = output;
    }
    s.round(s.copy(partial, output));
  },
});
