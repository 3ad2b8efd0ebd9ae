/**
 * Wins with several ranks on each of h hosts: each block enters each host once. Costs a gather and a
 * broadcast within the host, and between them ceil(log2 h) rounds of Bruck's algorithm among leaders.
 */
import { allgather } from "smc/plugin";
import { binomial as bcast } from "../bcast/binomial.js";
import { ByHost } from "../by-host.js";
import { linear as gather } from "../gather/linear.js";
import { levels } from "../hosts.js";

export const hierarchical = allgather({
  name: "hierarchical",
  description: "several ranks on each host",
  schedule(call, s) {
    const { rank, hosts, output } = call;
    const { groups, leaders, leader, onHost } = levels(call, s);
    if (rank !== leader) {
      onHost(gather);
      return onHost(bcast);
    }

    // The blocks are held host by host, from this one on.
    const host = hosts[rank]!;
    const held = new ByHost(s, [...groups.slice(host), ...groups.slice(0, host)], output);
    onHost(gather, { output: held.of(0) });
    const among = s.among(leaders);
    for (let have = 1; have < groups.length; have *= 2) {
      const count = Math.min(have, groups.length - have);
      s.round(
        among.send(host - have, held.of(0, count)),
        among.recv(host + have, held.of(have, count)),
      );
    }
    s.round(held.empty());
    onHost(bcast);
  },
});
