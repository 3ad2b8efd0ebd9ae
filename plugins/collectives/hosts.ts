/** The two levels of a host-aware algorithm: the ranks of each host, and one leader for each. */
import { team, type Builder, type Call, type Shape, type Team } from "smc/plugin";

export function ranksByHost({ hosts }: Pick<Shape, "hosts">): number[][] {
  const groups: number[][] = [];
  hosts.forEach((host, rank) => (groups[host] ??= []).push(rank));
  return groups;
}

export interface Levels {
  /** The ranks of each host, and those of this one. */
  groups: number[][];
  neighbors: number[];
  /** The root leads its host, and elsewhere the first rank does. */
  leaders: number[];
  leader: number;
  /** Runs an algorithm on this host, with the leader as its root. */
  onHost: Team;
  amongLeaders: Team;
}

/** Parts of a host can stand in for the hosts. */
export function levels(call: Call, s: Builder, hosts = call.hosts): Levels {
  const { rank, root } = call;
  const groups = ranksByHost({ hosts });
  const leaders = groups.map((group, host) => (host === hosts[root] ? root : group[0]!));
  const [neighbors, leader] = [groups[hosts[rank]!]!, leaders[hosts[rank]!]!];
  return {
    groups,
    neighbors,
    leaders,
    leader,
    onHost: team(call, s, neighbors, leader),
    amongLeaders: team(call, s, leaders, root),
  };
}

/** Reducing host by host keeps the ranks in order only if each host has a run of them. */
export function reducesByHost({
  commutative,
  hosts,
}: Pick<Shape, "commutative" | "hosts">): boolean {
  return commutative || hosts.every((host, rank) => rank === 0 || host >= hosts[rank - 1]!);
}
