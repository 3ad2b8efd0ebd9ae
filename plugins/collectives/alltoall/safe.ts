/**
 * The pairs of pair2, but the lower rank sends first and the higher one answers, so that a rank has
 * one message under way at most. Wins on links that suffer under traffic both ways. Costs 2 p rounds.
 */
import type { Definition } from "smc/plugin";
import { exchange, inRounds, pairwisePeers } from "./exchange.js";

export const safe: Definition = {
  name: "safe",
  description: "the least load on buffers and links",
  schedule(call, s) {
    const rounds = pairwisePeers(call).flatMap((peer) => {
      const turns = [exchange(call, s, [peer], []), exchange(call, s, [], [peer])];
      return call.rank < peer ? turns : turns.reverse();
    });
    inRounds(call, s, rounds);
  },
};
