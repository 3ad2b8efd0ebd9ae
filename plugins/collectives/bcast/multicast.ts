/**
 * Wins among the ranks of a host, where its device has multicast. The root writes the message once,
 * and all read it side by side.
 */
import { bcast } from "smc/plugin";

export const multicast = bcast({
  name: "multicast",
  description: "the ranks of one host, in shared memory",
  schedule({ rank, root, output }, s) {
    s.round(rank === root ? s.publish(output) : s.read(root, output));
  },
});
