/** Wins for long blocks. Costs p - 1 rounds of one block, between neighbours only. */
import { allgather, allgatherv, type Definition, type Region, type Steps } from "smc/plugin";

const definition: Definition = {
  name: "ring",
  description: "long blocks",
  schedule({ rank, size, input, output }, s) {
    const pass = (turn: number, block: Region): Steps => [
      s.send(rank + 1, block),
      s.recv(rank - 1, output.block(rank - turn - 1)),
    ];
    s.round(size > 1 && pass(0, input), s.copy(input, output.block(rank)));
    s.loop(size - 2, (turn) => s.round(pass(turn + 1, output.block(rank - turn - 1))));
  },
};

export const ring = allgather(definition);
export const ringV = allgatherv(definition);
