/**
 * Wins for short blocks with several ranks on each host: one message enters each host. Costs two hops,
 * and the root a copy of every block.
 */
import { scatter } from "smc/plugin";
import { levels } from "../hosts.js";
import { linear } from "./linear.js";

export const hierarchical = scatter({
  name: "hierarchical",
  description: "short blocks, with several ranks on each host",
  schedule(call, s) {
    const { rank, root, input, output } = call;
    const { groups, neighbors, leaders, leader, onHost } = levels(call, s);
    if (rank !== leader) return onHost(linear);
    if (rank !== root) {
      const ours = s.scratch(output, neighbors.length);
      s.round(s.recv(root, ours));
      return onHost(linear, { input: ours });
    }

    const away = groups.flatMap((ranks, host) =>
      ranks === neighbors
        ? []
        : { ranks, to: leaders[host]!, held: s.scratch(output, ranks.length) },
    );
    s.round(
      away.map(({ ranks, held }) => ranks.map((of, i) => s.copy(input.block(of), held.block(i)))),
    );
    s.round(
      away.map(({ to, held }) => s.send(to, held)),
      neighbors.map((to) =>
        to === root ? s.copy(input.block(to), output) : s.send(to, input.block(to)),
      ),
    );
  },
});
