/**
 * As pair1, four rounds at a time. Wins for medium blocks on many ranks: it hides latency without
 * flooding the network. Costs ceil((p - 1) / 4) rounds of four blocks each way.
 */
import { range, type Definition, type Steps } from "smc/plugin";
import { exchange, firstRound } from "./exchange.js";

const WINDOW = 4;

export const pipe1: Definition = {
  name: "pipe1",
  description: "medium blocks, on many ranks",
  schedule(call, s) {
    const { rank, size } = call;
    const window = (round: number): Steps => {
      const distances = range(WINDOW, 1 + round * WINDOW).filter((i) => i < size);
      return exchange(
        call,
        s,
        distances.map((i) => rank + i),
        distances.map((i) => rank - i),
      );
    };
    const full = Math.floor((size - 1) / WINDOW);
    firstRound(call, s, window(0));
    s.loop(full - 1, (turn) => s.round(window(turn + 1)));
    if (full > 0) s.round(window(full));
  },
};
