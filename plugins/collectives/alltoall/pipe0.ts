/**
 * Every block at once. Wins for short and medium blocks, and with more ranks than cores. Costs one
 * round, with p - 1 messages under way in each direction.
 */
import type { Definition } from "smc/plugin";
import { others } from "../peers.js";
import { exchange, inRounds } from "./exchange.js";

export const pipe0: Definition = {
  name: "pipe0",
  alias: "direct",
  description: "short and medium blocks, or more ranks than cores",
  schedule(call, s) {
    const peers = others(call);
    inRounds(call, s, [exchange(call, s, peers, peers.toReversed())]);
  },
};
