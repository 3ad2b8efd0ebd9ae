/**
 * Wins for short blocks with several ranks on each host: one message enters each host. Costs two hops,
 * and the root a copy of every block.
 */
import { scatter } from "smc/plugin";
import { ByHost } from "../by-host.js";
import { levels } from "../hosts.js";
import { linear } from "./linear.js";

export const hierarchical = scatter({
  name: "hierarchical",
  description: "short blocks, with several ranks on each host",
  schedule(call, s) {
    const { rank, root, hosts, input, output } = call;
    const { groups, neighbors, leaders, leader, onHost } = levels(call, s);
    if (rank !== leader) return onHost(linear);
    if (rank !== root) {
      const ours = s.scratch(output, neighbors.length);
      s.round(s.recv(root, ours));
      return onHost(linear, { input: ours });
    }

    const held = new ByHost(s, groups.with(hosts[root]!, []), input);
    s.round(held.fill());
    s.round(
      leaders.map((to, host) => to !== root && s.send(to, held.of(host))),
      neighbors.map((to) =>
        to === root ? s.copy(input.block(to), output) : s.send(to, input.block(to)),
      ),
    );
  },
});
