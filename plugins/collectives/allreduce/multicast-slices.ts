/**
 * Wins for long messages among the ranks of a host, where its device has multicast. Each rank reduces
 * one slice of the vector, in p - 1 rounds, and then writes it once for all.
 */
import { allreduce } from "smc/plugin";
import { others } from "../peers.js";

export const multicastSlices = allreduce({
  name: "multicast-slices",
  description: "long messages on one host, in shared memory",
  needs: { commutative: true },
  schedule(call, s) {
    const { rank, size, input, output } = call;
    if (size === 1) return s.round(s.copy(input, output));
    const [own, sum] = [input.split(size), output.split(size)];
    for (let i = 1; i < size; i++) {
      s.round(
        s.send(rank + i, own(rank + i)),
        s.reduce(rank - i, sum(rank), { own: (i === 1 ? own : sum)(rank) }),
      );
    }
    s.round(
      s.publish(sum(rank)),
      others(call).map((peer) => s.read(peer, sum(peer))),
    );
  },
});
