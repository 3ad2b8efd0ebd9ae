/**
 * The pairwise exchange: in round i a rank sends to rank + i and receives from rank - i. Wins for long
 * blocks at any rank count. Costs p - 1 rounds of one block each way.
 */
import { type Definition, type Steps } from "smc/plugin";
import { exchange, firstRound } from "./exchange.js";

export const pair1: Definition = {
  name: "pair1",
  alias: "pairwise",
  description: "long blocks, at any rank count",
  schedule(call, s) {
    const { rank, size } = call;
    const at = (distance: number): Steps => exchange(call, s, [rank + distance], [rank - distance]);
    firstRound(call, s, size > 1 && at(1));
    s.loop(size - 2, (turn) => s.round(at(turn + 2)));
  },
};
