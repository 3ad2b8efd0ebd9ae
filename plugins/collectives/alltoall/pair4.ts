/**
 * As pair1, but a rank sends a block only once its receiver has asked for it, so no rank ever has two
 * coming in. Wins where ranks arrive far apart and bursts overflow a switch. Costs p - 1 rounds of one
 * block each way, and an empty message before each.
 */
import { range, type Definition } from "smc/plugin";
import { exchange, inRounds } from "./exchange.js";

export const pair4: Definition = {
  name: "pair4",
  description: "ranks that arrive far apart, or switches that drop bursts",
  schedule(call, s) {
    const { rank, size } = call;
    const rounds = range(size - 1, 1).flatMap((i) => [
      [s.send(rank - i), s.recv(rank + i)],
      exchange(call, s, [rank + i], [rank - i]),
    ]);
    inRounds(call, s, rounds);
  },
};
