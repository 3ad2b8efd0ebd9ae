/**
 * In round i a rank swaps blocks with both rank + i and rank - i. Wins for medium blocks, where one
 * transfer does not fill the link. Costs floor(p / 2) rounds of two blocks each way.
 */
import { range, type Definition } from "smc/plugin";
import { exchange, inRounds } from "./exchange.js";

export const pair3: Definition = {
  name: "pair3",
  description: "medium blocks, in half the rounds",
  schedule(call, s) {
    const { rank, size } = call;
    const peersAt = (i: number): number[] => (2 * i === size ? [rank + i] : [rank + i, rank - i]);
    inRounds(
      call,
      s,
      range(size >> 1, 1).map((i) => exchange(call, s, peersAt(i))),
    );
  },
};
