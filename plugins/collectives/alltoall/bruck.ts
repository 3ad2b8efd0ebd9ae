/**
 * Wins for short blocks on many ranks. Costs ceil(log2 p) rounds of about p / 2 blocks each way, and a
 * copy of each block for each hop.
 */
import { alltoall, range } from "smc/plugin";

export const bruck = alltoall({
  name: "bruck",
  description: "short blocks, on many ranks",
  schedule({ rank, size, input, output }, s) {
    // Block i has i ranks to go, and makes a hop for each bit of i. It then is that of rank - i.
    const held = range(size).map((i) => input.block(rank + i));
    const outgoing = s.scratch(input.block(0), size >> 1);
    for (let hop = 1; hop < size; hop *= 2) {
      const moving = range(size).filter((i) => i & hop);
      const incoming = s.scratch(input.block(0), moving.length);
      s.round(moving.map((i, place) => s.copy(held[i]!, outgoing.block(place))));
      s.round(s.send(rank + hop, outgoing.blocks(0, moving.length)), s.recv(rank - hop, incoming));
      moving.forEach((i, place) => (held[i] = incoming.block(place)));
    }
    s.round(held.map((block, i) => s.copy(block, output.block(rank - i))));
  },
});
