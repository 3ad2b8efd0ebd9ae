/**
 * Wins for short blocks with several ranks on each host, or with many more ranks than cores: one
 * message goes from each host to each other. Costs three hops, and each leader two copies of every
 * block that its host sends or receives.
 */
import { alltoall, type Region } from "smc/plugin";
import { levels } from "../hosts.js";

export const hierarchical = alltoall({
  name: "hierarchical",
  description: "short blocks, with several ranks on each host",
  schedule(call, s) {
    const { rank, input, output } = call;
    const { groups, neighbors, leaders, leader } = levels(call, s);
    if (rank !== leader) return s.round(s.send(leader, input), s.recv(leader, output));

    // The leader is its host's first rank.
    const followers = neighbors.slice(1);
    const inputs = [input, ...followers.map(() => s.scratch(input))];
    const outputs = [output, ...followers.map(() => s.scratch(output))];
    s.round(followers.map((follower, i) => s.recv(follower, inputs[i + 1])));

    // A bundle holds, sender by sender, a block for each receiver.
    const bundle = (ranks: number[]): Region =>
      s.scratch(input.block(0), neighbors.length * ranks.length);
    const outgoing = groups.map(bundle);
    const incoming = groups.map((ranks, host) =>
      ranks === neighbors ? outgoing[host]! : bundle(ranks),
    );
    s.round(
      groups.map((ranks, host) =>
        inputs.map((from, i) =>
          ranks.map((to, j) => s.copy(from.block(to), outgoing[host]!.block(i * ranks.length + j))),
        ),
      ),
    );
    s.round(
      leaders.map(
        (peer, host) =>
          peer !== rank && [s.send(peer, outgoing[host]), s.recv(peer, incoming[host])],
      ),
    );
    s.round(
      groups.map((ranks, host) =>
        ranks.map((from, i) =>
          outputs.map((to, j) =>
            s.copy(incoming[host]!.block(i * outputs.length + j), to.block(from)),
          ),
        ),
      ),
    );
    s.round(followers.map((follower, i) => s.send(follower, outputs[i + 1])));
  },
});
