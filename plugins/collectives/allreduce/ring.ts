/** Wins for long messages. Costs 2 (p - 1) rounds, in which each rank sends the vector less than twice. */
import { allreduce, type Step } from "smc/plugin";

export const ring = allreduce({
  name: "ring",
  description: "long messages",
  needs: { commutative: true },
  schedule({ rank, size, input, output }, s) {
    const [own, sum] = [input.split(size), output.split(size)];
    const [left, right] = [rank - 1, rank + 1];
    if (size === 1) return s.round(s.copy(input, output));
    const addTo = (i: number): Step => s.reduce(left, sum(left - i), { own: own(left - i) });
    s.round(s.send(right, own(rank)), addTo(0));
    s.loop(size - 2, (i) => s.round(s.send(right, sum(left - i)), addTo(i + 1)));
    s.loop(size - 1, (i) => s.round(s.send(right, sum(right - i)), s.recv(left, sum(rank - i))));
  },
});
