/**
 * Wins for short blocks with several ranks on each host: one message leaves each host. Costs two hops,
 * and the root a copy of every block.
 */
import { gather } from "smc/plugin";
import { levels } from "../hosts.js";
import { linear } from "./linear.js";

export const hierarchical = gather({
  name: "hierarchical",
  description: "short blocks, with several ranks on each host",
  schedule(call, s) {
    const { rank, root, input, output } = call;
    const { groups, neighbors, leaders, leader, onHost } = levels(call, s);
    if (rank !== leader) return onHost(linear);
    const ours = s.scratch(input, neighbors.length);
    onHost(linear, { output: ours });
    if (rank !== root) return s.round(s.send(root, ours));

    const held = groups.map((it) => (it === neighbors ? ours : s.scratch(input, it.length)));
    s.round(leaders.map((from, host) => from !== root && s.recv(from, held[host])));
    s.round(
      groups.map((ranks, host) =>
        ranks.map((of, i) => s.copy(held[host]!.block(i), output.block(of))),
      ),
    );
  },
});
