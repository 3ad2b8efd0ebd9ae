/** Wins for a few ranks on fewer cores: each needs one turn. Costs one hop, and p (p - 1) messages. */
import { barrier } from "smc/plugin";
import { others } from "../peers.js";

export const direct = barrier({
  name: "direct",
  description: "a few ranks, on fewer cores",
  schedule(call, s) {
    const peers = others(call);
    s.round(
      peers.map((peer) => s.send(peer)),
      peers.map((peer) => s.recv(peer)),
    );
  },
});
