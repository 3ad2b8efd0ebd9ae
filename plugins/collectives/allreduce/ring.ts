/** Wins for long messages. Costs 2 (p - 1) rounds, in which each rank sends the vector less than twice. */
import { allreduce } from "smc/plugin";

export const ring = allreduce({
  name: "ring",
  description: "long messages",
  needs: { commutative: true },
  schedule({ rank, size, input, output }, s) {
    const [own, sum] = [input.split(size), output.split(size)];
    const [left, right] = [rank - 1, rank + 1];
    if (size === 1) s.round(s.copy(input, output));
    for (let i = 0; i < size - 1; i++) {
      s.round(
        s.send(right, (i === 0 ? own : sum)(rank - i)),
        s.reduce(left, sum(left - i), { own: own(left - i) }),
      );
    }
    for (let i = 0; i < size - 1; i++)
      s.round(s.send(right, sum(right - i)), s.recv(left, sum(rank - i)));
  },
});
