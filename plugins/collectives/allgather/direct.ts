/** Wins for a few ranks, and on fewer cores than ranks. Costs one hop, and p - 1 messages each way. */
import { allgather, allgatherv, type Definition } from "smc/plugin";
import { others } from "../peers.js";

const definition: Definition = {
  name: "direct",
  description: "a few ranks, or more ranks than cores",
  schedule(call, s) {
    const { rank, input, output } = call;
    const peers = others(call);
    s.round(
      peers.map((peer) => s.send(peer, input)),
      peers.map((peer) => s.recv(peer, output.block(peer))),
      s.copy(input, output.block(rank)),
    );
  },
};

export const direct = allgather(definition);
export const directV = allgatherv(definition);
