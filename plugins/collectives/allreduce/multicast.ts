/**
 * Wins for short messages among the ranks of a host, where its device has multicast, and for any
 * message between two. Each rank writes its vector once, and reduces all p.
 */
import { allreduce, KIB } from "smc/plugin";
import { others } from "../peers.js";
import { reduceAll } from "./parts.js";

export const multicast = allreduce({
  name: "multicast",
  description: "two ranks, or short messages on one host, in shared memory",
  // In place, a segment that fits the ring is out of the way before its reduction begins.
  segmentBytes: 64 * KIB,
  schedule(call, s) {
    const { rank, size, segments, input, output } = call;
    if (size === 2) {
      const [own, sum] = [input.split(segments), output.split(segments)];
      for (let i = 0; i < segments; i++)
        s.round(s.publish(own(i)), s.reduceFrom(1 - rank, sum(i), { own: own(i) }));
      return;
    }
    reduceAll(call, s, (placeOf) =>
      s.round(
        s.publish(input),
        others(call).map((peer) => s.read(peer, placeOf(peer))),
      ),
    );
  },
});
