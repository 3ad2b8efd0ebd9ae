/**
 * Wins among the ranks of a host, where its device has multicast. Each rank writes its block once, and
 * reads the p - 1 others.
 */
import { allgather, allgatherv, type Definition } from "smc/plugin";
import { others } from "../peers.js";

const definition: Definition = {
  name: "multicast",
  description: "the ranks of one host, in shared memory",
  schedule(call, s) {
    const { rank, input, output } = call;
    s.round(
      s.publish(input),
      others(call).map((peer) => s.read(peer, output.block(peer))),
      s.copy(input, output.block(rank)),
    );
  },
};

export const multicast = allgather(definition);
export const multicastV = allgatherv(definition);
