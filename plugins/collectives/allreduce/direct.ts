/**
 * Wins for short messages among a few ranks on fewer cores: each needs one turn. Costs one hop,
 * p (p - 1) messages, and every rank p - 1 reductions.
 */
import { allreduce } from "smc/plugin";
import { others } from "../peers.js";
import { reduceAll } from "./parts.js";

export const direct = allreduce({
  name: "direct",
  description: "short messages among a few ranks, on fewer cores",
  schedule(call, s) {
    const peers = others(call);
    reduceAll(call, s, (placeOf) =>
      s.round(
        peers.map((peer) => s.send(peer, call.input)),
        peers.map((peer) => s.recv(peer, placeOf(peer))),
      ),
    );
  },
});
