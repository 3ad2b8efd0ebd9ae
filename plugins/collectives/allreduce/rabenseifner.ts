/**
 * Wins for medium and long messages, with any operation. Costs log2 p rounds of recursive halving and
 * log2 p of doubling, in which each rank sends the vector less than twice; and two more hops of the
 * whole vector where p is not a power of two.
 */
import { allreduce } from "smc/plugin";
import { powerOfTwo, halve, pairUp } from "../power-of-two.js";

export const rabenseifner = allreduce({
  name: "rabenseifner",
  description: "medium and long messages, with any operation",
  reproducible: true,
  schedule(call, s) {
    const { input, output } = call;
    const it = powerOfTwo(call, s);
    const { activeRank, partner, among } = it;
    const partial = pairUp(it, s, input, output);
    if (activeRank < 0) return s.round(s.recv(partner!, output));

    for (const { peer, kept, given } of halve(it, partial, output))
      s.round(among.send(peer, kept), among.recv(peer, given));
    if (partner !== undefined) s.round(s.send(partner, output));
  },
});
