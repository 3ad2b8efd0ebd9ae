/**
 * The pairwise exchange: in round i a rank sends to rank + i and receives from rank - i. Wins for long
 * blocks at any rank count. Costs p - 1 rounds of one block each way.
 */
import { range, type Definition } from "smc/plugin";
import { exchange, inRounds } from "./exchange.js";

export const pair1: Definition = {
  name: "pair1",
  alias: "pairwise",
  description: "long blocks, at any rank count",
  schedule(call, s) {
    const { rank, size } = call;
    inRounds(
      call,
      s,
      range(size - 1, 1).map((i) => exchange(call, s, [rank + i], [rank - i])),
    );
  },
};
