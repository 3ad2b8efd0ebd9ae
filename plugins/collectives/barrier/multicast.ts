/**
 * Wins among the ranks of a host, where its device has multicast. Each rank writes one cache line, and
 * reads the p - 1 others.
 */
import { barrier } from "smc/plugin";
import { others } from "../peers.js";

export const multicast = barrier({
  name: "multicast",
  description: "the ranks of one host, in shared memory",
  schedule(call, s) {
    s.round(
      s.publish(),
      others(call).map((peer) => s.read(peer)),
    );
  },
});
