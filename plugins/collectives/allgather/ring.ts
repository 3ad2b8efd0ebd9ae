/** Wins for long blocks. Costs p - 1 rounds of one block, between neighbours only. */
import { allgather, allgatherv, type Definition } from "smc/plugin";

const definition: Definition = {
  name: "ring",
  description: "long blocks",
  schedule({ rank, size, input, output }, s) {
    const keep = s.copy(input, output.block(rank));
    if (size === 1) s.round(keep);
    for (let i = 0; i < size - 1; i++) {
      s.round(
        s.send(rank + 1, i === 0 ? input : output.block(rank - i)),
        s.recv(rank - 1, output.block(rank - i - 1)),
        i === 0 && keep,
      );
    }
  },
};

export const ring = allgather(definition);
export const ringV = allgatherv(definition);
