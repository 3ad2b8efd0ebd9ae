/**
 * Wins for short blocks with several ranks on each of h hosts. Costs a reduction within the host, an
 * allreduce of the whole vector among h leaders, and a scatter within the host.
 */
import { reduceScatter } from "smc/plugin";
import { recursiveDoubling } from "../allreduce/recursive-doubling.js";
import { levels, reducesByHost } from "../hosts.js";
import { reduceOnHost } from "../reduce/hierarchical.js";

export const hierarchical = reduceScatter({
  name: "hierarchical",
  description: "short blocks, with several ranks on each host",
  needs: { shape: reducesByHost },
  schedule(call, s) {
    const { rank, input, output } = call;
    const host = levels(call, s);
    const partial = reduceOnHost(call, s, host);
    if (rank !== host.leader) return s.round(s.recv(host.leader, output));
    const sum = s.scratch(input);
    host.amongLeaders(recursiveDoubling, { input: partial, output: sum });
    s.round(
      host.neighbors.map((to) =>
        to === rank ? s.copy(sum.block(to), output) : s.send(to, sum.block(to)),
      ),
    );
  },
});
