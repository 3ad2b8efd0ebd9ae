/**
 * Wins for short messages among a few ranks on fewer cores: each needs one turn. Costs one hop,
 * p (p - 1) messages, and every rank p - 1 reductions.
 */
import { allreduce, type Region } from "smc/plugin";
import { others } from "../peers.js";

export const direct = allreduce({
  name: "direct",
  description: "short messages among a few ranks, on fewer cores",
  schedule(call, s) {
    const { rank, size, input, output } = call;
    const peers = others(call);
    const all = s.scratch(input, size);
    const of = (peer: number): Region => (peer === rank ? input : all.block(peer));
    s.round(
      peers.map((peer) => s.send(peer, input)),
      peers.map((peer) => s.recv(peer, of(peer))),
    );

    // Every rank reduces in the same order, so that all get the same bits.
    if (size === 1) s.round(s.copy(input, output));
    for (let next = 1; next < size; next++)
      s.round(s.combine(output, next === 1 ? of(0) : output, of(next)));
  },
});
