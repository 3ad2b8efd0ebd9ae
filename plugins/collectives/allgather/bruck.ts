/** Wins for short blocks. Costs ceil(log2 p) rounds at any rank count, and a rotation at the end. */
import {
  allgather,
  allgatherv,
  type Call,
  type Builder,
  type Definition,
  type Region,
} from "smc/plugin";

/** Block i of what `hold` gives has the size of the block of rank + i. */
function rotating(hold: (call: Call, s: Builder) => Region): Definition {
  return {
    name: "bruck",
    description: "short blocks, at any rank count",
    schedule(call, s) {
      const { rank, size, input, output } = call;
      const held = hold(call, s);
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
  };
}

export const bruck = allgather(rotating(({ output }, s) => s.scratch(output)));
export const bruckV = allgatherv(
  rotating(({ rank, size, output }, s) => s.scratch(output, 2).blocks(rank, size)),
);
