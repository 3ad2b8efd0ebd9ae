/**
 * Wins for short blocks with several ranks on each host: one message leaves each host. Costs two hops,
 * and the root a copy of every block.
 */
import { gather } from "smc/plugin";
import { ByHost } from "../by-host.js";
import { levels } from "../hosts.js";
import { linear } from "./linear.js";

export const hierarchical = gather({
  name: "hierarchical",
  description: "short blocks, with several ranks on each host",
  schedule(call, s) {
    const { rank, root, hosts, input, output } = call;
    const { groups, neighbors, leaders, leader, onHost } = levels(call, s);
    if (rank !== leader) return onHost(linear);
    if (rank !== root) {
      const ours = s.scratch(input, neighbors.length);
      onHost(linear, { output: ours });
      return s.round(s.send(root, ours));
    }

    const held = new ByHost(s, groups, output);
    onHost(linear, { output: held.of(hosts[root]!) });
    s.round(leaders.map((from, host) => from !== root && s.recv(from, held.of(host))));
    s.round(held.empty());
  },
});
