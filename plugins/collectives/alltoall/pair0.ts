/**
 * In round i a rank swaps blocks with rank XOR i. Wins for long blocks where p is a power of two, on
 * switches that favour nearby pairs. Costs p - 1 rounds then, and up to 2 p - 3 otherwise.
 */
import { range, type Definition } from "smc/plugin";
import { exchange, inRounds } from "./exchange.js";

export const pair0: Definition = {
  name: "pair0",
  description: "long blocks, on a power of two ranks",
  schedule(call, s) {
    const { rank, size } = call;
    const rounds = range(2 ** Math.ceil(Math.log2(size)) - 1, 1);
    const peers = rounds.map((i) => rank ^ i).filter((peer) => peer < size);
    inRounds(
      call,
      s,
      peers.map((peer) => exchange(call, s, [peer])),
    );
  },
};
