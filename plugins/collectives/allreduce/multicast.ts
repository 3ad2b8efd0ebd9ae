/**
 * Wins for short messages among the ranks of a host, where its device has multicast, and for any
 * message between two. Each rank writes its vector once, and reduces all p.
 */
import { allreduce, KIB, type Region } from "smc/plugin";
import { others } from "../peers.js";

export const multicast = allreduce({
  name: "multicast",
  description: "two ranks, or short messages on one host, in shared memory",
  // In place, a segment that fits the ring is out of the way before its reduction begins.
  segmentBytes: 64 * KIB,
  schedule(call, s) {
    const { rank, size, segments, input, output } = call;
    if (size === 1) return s.round(s.copy(input, output));
    if (size === 2) {
      const [own, sum] = [input.split(segments), output.split(segments)];
      for (let i = 0; i < segments; i++)
        s.round(s.publish(own(i)), s.reduceFrom(1 - rank, sum(i), { own: own(i) }));
      return;
    }

    // Every rank reduces in the same order, so that all get the same bits.
    const all = s.scratch(input, size);
    const of = (peer: number): Region => (peer === rank ? input : all.block(peer));
    s.round(
      s.publish(input),
      others(call).map((peer) => s.read(peer, of(peer))),
    );
    for (let next = 1; next < size; next++)
      s.round(s.combine(output, next === 1 ? of(0) : output, of(next)));
  },
});
