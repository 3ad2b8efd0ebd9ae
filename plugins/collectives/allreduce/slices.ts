/**
 * Wins for long messages with more ranks than cores. Each rank reduces one slice of the vector and
 * sends it to all. Costs two hops, and each rank 2 (p - 1) messages of one slice.
 */
import { allreduce } from "smc/plugin";
import { others } from "../peers.js";

export const slices = allreduce({
  name: "slices",
  description: "long messages, with more ranks than cores",
  needs: { commutative: true },
  schedule(call, s) {
    const { rank, size, input, output } = call;
    const peers = others(call);
    const [own, sum] = [input.split(size), output.split(size)];
    s.round(
      size === 1 && s.copy(input, output),
      peers.map((peer) => s.send(peer, own(peer))),
      peers.map((peer, i) => s.reduce(peer, sum(rank), { own: (i === 0 ? own : sum)(rank) })),
    );
    s.round(
      peers.map((peer) => s.send(peer, sum(rank))),
      peers.map((peer) => s.recv(peer, sum(peer))),
    );
  },
});
