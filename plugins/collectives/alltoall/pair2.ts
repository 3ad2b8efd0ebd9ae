/**
 * Pairwise exchange: in round i the ranks that add up to i swap blocks. Wins for long blocks
 * where traffic both ways on one link is cheap, as over TCP. Costs p rounds, of which each rank sits
 * out one.
 */
import type { Definition } from "smc/plugin";
import { exchange, inRounds, pairwisePeers } from "./exchange.js";

export const pair2: Definition = {
  name: "pair2",
  description: "long blocks, in true pairs at any rank count",
  schedule(call, s) {
    inRounds(
      call,
      s,
      pairwisePeers(call).map((peer) => exchange(call, s, [peer])),
    );
  },
};
