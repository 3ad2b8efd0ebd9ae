/**
 * Wins for short messages. Costs log2 p exchanges and reductions of the whole vector, and two more
 * hops where p is not a power of two.
 */
import { allreduce } from "smc/plugin";
import { powerOfTwo, pairUp } from "../power-of-two.js";

export const recursiveDoubling = allreduce({
  name: "recursive-doubling",
  description: "short messages",
  reproducible: true,
  schedule(call, s) {
    const { input, output } = call;
    const it = powerOfTwo(call, s);
    const { activeSize, activeRank, partner, among } = it;
    let partial = pairUp(it, s, input, output);
    if (activeRank < 0) return s.round(s.recv(partner!, output));

    for (let distance = 1; distance < activeSize; distance *= 2) {
      const peer = activeRank ^ distance;
      s.round(among.send(peer, partial), among.reduce(peer, output, { own: partial }));
      partial = output;
    }
    s.round(s.copy(partial, output), partner !== undefined && s.send(partner, output));
  },
});
