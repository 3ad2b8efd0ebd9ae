/**
 * In round i a host sends all its blocks for host + i, and receives those of host - i; the blocks that
 * stay on a host move during the first. Wins with several ranks on each of h hosts, since no host has
 * two sending to it. Costs h - 1 rounds.
 */
import { type Definition, type Steps } from "smc/plugin";
import { ranksByHost } from "../hosts.js";
import { exchange, firstRound } from "./exchange.js";

export const smp: Definition = {
  name: "smp",
  description: "medium and long blocks, with several ranks on each host",
  schedule(call, s) {
    const { rank, hosts } = call;
    const groups = ranksByHost(call);
    const on = (offset: number): number[] => groups.at((hosts[rank]! + offset) % groups.length)!;
    const at = (offset: number): Steps => exchange(call, s, on(offset), on(-offset));
    const neighbors = on(0).filter((peer) => peer !== rank);
    firstRound(call, s, [groups.length > 1 && at(1), exchange(call, s, neighbors)]);
    // Each loop takes as many hosts as have their ranks evenly spaced.
    for (let first = 2, end = first; first < groups.length; first = end) {
      const fits = (i: number): boolean =>
        i < first + 2 ||
        [1, -1].every((way) => isEven(on(way * (i - 2)), on(way * (i - 1)), on(way * i)));
      while (end < groups.length && fits(end)) end++;
      s.loop(end - first, (turn) => s.round(at(first + turn)));
    }
  },
};

function isEven(a: number[], b: number[], c: number[]): boolean {
  if (a.length !== b.length || b.length !== c.length) return false;
  return b.every((rank, i) => rank - a[i]! === c[i]! - rank);
}
