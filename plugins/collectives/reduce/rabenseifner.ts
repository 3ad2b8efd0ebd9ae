/**
 * Wins for long messages on many ranks, which share the arithmetic. Costs log2 p rounds of recursive
 * halving and log2 p of gathering, in which no rank sends the vector more than twice.
 */
import { reduce } from "smc/plugin";
import { powerOfTwo, halve, pairUp } from "../power-of-two.js";

export const rabenseifner = reduce({
  name: "rabenseifner",
  description: "long messages, on many ranks",
  schedule(call, s) {
    const { rank, root, input, output } = call;
    const it = powerOfTwo(call, s);
    const { activeRank, among } = it;
    const sum = rank === root ? output : activeRank < 0 ? input : s.scratch(input);
    const partial = pairUp(it, s, input, sum);
    if (activeRank < 0) return;

    // Of the two ranks of a step, the one on the root's side takes both halves.
    const fromRoot = activeRank ^ it.activeRankOf(root);
    for (const { peer, kept, given } of halve(it, partial, sum)) {
      if (fromRoot & (activeRank ^ peer)) return among.round(among.send(peer, kept));
      among.round(among.recv(peer, given));
    }
  },
});
