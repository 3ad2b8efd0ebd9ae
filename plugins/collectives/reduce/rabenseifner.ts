/**
 * Wins for long messages on many ranks, which share the arithmetic. Costs log2 p rounds of recursive
 * halving and log2 p of gathering, in which no rank sends the vector more than twice.
 */
import { reduce } from "smc/plugin";
import { game, halve, pairUp } from "../power-of-two.js";

export const rabenseifner = reduce({
  name: "rabenseifner",
  description: "long messages, on many ranks",
  schedule(call, s) {
    const { rank, root, input, output } = call;
    const it = game(call, s);
    const { player, among } = it;
    const sum = rank === root ? output : player < 0 ? input : s.scratch(input);
    const partial = pairUp(it, s, input, sum);
    if (player < 0) return;

    // Of two players that meet again, the one on the root's side takes both halves.
    const fromRoot = player ^ it.playerOf(root);
    for (const { peer, kept, given } of halve(it, partial, sum)) {
      if (fromRoot & (player ^ peer)) return among.round(among.send(peer, kept));
      among.round(among.recv(peer, given));
    }
  },
});
