/**
 * Wins for short messages. Costs log2 p exchanges and reductions of the whole vector, and two more
 * hops where p is not a power of two.
 */
import { allreduce } from "smc/plugin";

export const recursiveDoubling = allreduce({
  name: "recursive-doubling",
  description: "short messages",
  schedule({ rank, size, input, output }, s) {
    // The first ranks pair up, and only the even one of each pair goes on: that leaves a power of two.
    const players = 2 ** Math.floor(Math.log2(size));
    const pairs = size - players;
    const paired = rank < 2 * pairs;
    if (paired && rank % 2 === 1) {
      s.round(s.send(rank - 1, input));
      s.round(s.recv(rank - 1, output));
      return;
    }
    if (paired) s.round(s.reduce(rank + 1, output, { own: input }));

    let partial = paired ? output : input;
    const player = paired ? rank / 2 : rank - pairs;
    for (let distance = 1; distance < players; distance *= 2) {
      const other = player ^ distance;
      const peer = other < pairs ? 2 * other : other + pairs;
      s.round(s.send(peer, partial), s.reduce(peer, output, { own: partial }));
      partial = output;
    }
    s.round(s.copy(partial, output), paired && s.send(rank + 1, output));
  },
});
