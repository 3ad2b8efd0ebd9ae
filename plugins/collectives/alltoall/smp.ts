/**
 * In round i a host sends all its blocks for host + i, and receives those of host - i; the blocks that
 * stay on a host move during the first. Wins with several ranks on each of h hosts, since no host has
 * two sending to it. Costs h - 1 rounds.
 */
import { range, type Definition } from "smc/plugin";
import { ranksByHost } from "../hosts.js";
import { exchange, inRounds } from "./exchange.js";

export const smp: Definition = {
  name: "smp",
  description: "medium and long blocks, with several ranks on each host",
  schedule(call, s) {
    const { rank, hosts } = call;
    const groups = ranksByHost(call);
    const on = (offset: number): number[] => groups.at((hosts[rank]! + offset) % groups.length)!;
    const [first = [], ...rest] = range(groups.length - 1, 1).map((i) =>
      exchange(call, s, on(i), on(-i)),
    );
    const local = exchange(
      call,
      s,
      on(0).filter((peer) => peer !== rank),
    );
    inRounds(call, s, [[...first, ...local], ...rest]);
  },
};
