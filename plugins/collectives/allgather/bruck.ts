/** Wins for short blocks. Costs ceil(log2 p) rounds at any rank count, and a rotation at the end. */
import { allgather } from "smc/plugin";

export const bruck = allgather({
  name: "bruck",
  description: "short blocks, at any rank count",
  schedule({ rank, size, input, output }, s) {
    // Block i of `held` is that of rank + i.
    const held = s.scratch(output);
    s.round(s.copy(input, held.block(0)));
    for (let have = 1; have < size; have *= 2) {
      const count = Math.min(have, size - have);
      s.round(
        s.send(rank - have, held.blocks(0, count)),
        s.recv(rank + have, held.blocks(have, count)),
      );
    }
    s.round(
      s.copy(held.blocks(0, size - rank), output.blocks(rank, size - rank)),
      s.copy(held.blocks(size - rank, rank), output.blocks(0, rank)),
    );
  },
});
