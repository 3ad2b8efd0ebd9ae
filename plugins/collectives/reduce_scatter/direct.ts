/**
 * Wins with more ranks than cores. Costs one hop, p - 1 messages each way, and room for them all.
 */
import { reduceScatter } from "smc/plugin";
import { others } from "../peers.js";

export const direct = reduceScatter({
  name: "direct",
  description: "more ranks than cores",
  needs: { commutative: true },
  schedule(call, s) {
    const { rank, size, input, output } = call;
    const peers = others(call);
    s.round(
      size === 1 && s.copy(input, output),
      peers.map((peer) => s.send(peer, input.block(peer))),
      peers.map((peer, i) => s.reduce(peer, output, { own: i === 0 ? input.block(rank) : output })),
    );
  },
});
