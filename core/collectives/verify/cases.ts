/** The calls that `smc verify` tries. */
import type { Hardware } from "../../kernel/hooks/collective.js";
import { range } from "../../util/range.js";
import { hardwareFrom, renumbered } from "../schedule/hardware.js";
import type { Topology } from "./scenario.js";

/** One host; a host each; runs of three; dealt out over three; and hosts of unlike sizes, mixed. */
export function layouts(size: number): number[][] {
  const placements: ((rank: number) => number)[] = [
    () => 0,
    (rank) => rank,
    (rank) => Math.floor(rank / 3),
    (rank) => rank % 3,
    (rank) => Math.clz32((rank + 1) & -(rank + 1)),
  ];
  const all = placements.map((hostOf) => renumbered(range(size).map(hostOf)));
  return [...new Map(all.map((hosts) => [hosts.join(), hosts])).values()];
}

/** Each host has two packages of two caches each. Its ranks fill them two at a time, or are dealt out over them. */
export function hardwareLayouts(hosts: readonly number[]): Hardware[] {
  const counts: number[] = [];
  const places = hosts.map((host) => (counts[host] = (counts[host] ?? 0) + 1) - 1);
  const cachesOf = [
    (place: number) => (place >> 1) % 4,
    (place: number) => [0, 2, 1, 3][place % 4]!,
  ];
  return cachesOf.map((cacheOf) =>
    hardwareFrom((level) =>
      places.map(
        (place, rank) => 4 * hosts[rank]! + (cacheOf(place) & (level === "l3cache" ? 3 : 2)),
      ),
    ),
  );
}

/** The sizes of the first group, where an intercommunicator has this many ranks in all. */
export function firstGroups(total: number): number[] {
  const sizes =
    total <= 12 ? range(total - 1, 1) : [1, Math.floor(total / 3), total >> 1, total - 1];
  return [...new Set(sizes)];
}

function grid(extents: number[], periodic: boolean): Topology {
  const size = extents.reduce((product, extent) => product * extent, 1);
  const neighbors = range(size).map((rank) => {
    let stride = size;
    return extents.flatMap((extent) => {
      stride /= extent;
      const place = Math.floor(rank / stride) % extent;
      return [place - 1, place + 1].map((next) =>
        periodic || (next >= 0 && next < extent)
          ? rank + (((next + extent) % extent) - place) * stride
          : -1,
      );
    });
  });
  const name = `a ${periodic ? "periodic " : ""}grid of ${extents.join(" by ")}`;
  return { name, cartesian: true, sources: neighbors, destinations: neighbors };
}

/** Edges go one way, repeat and loop, and some ranks have none. */
function graph(size: number): Topology {
  const destinations = range(size).map((rank) =>
    [rank + 1, rank * rank, rank + 1, rank].slice(0, (rank + 4) % 5).map((to) => to % size),
  );
  const sources = range(size).map((rank) =>
    destinations
      .flatMap((list, from) => list.filter((to) => to === rank).map(() => from))
      .reverse(),
  );
  return { name: "a directed graph", cartesian: false, sources, destinations };
}

export function topologies(size: number): Topology[] {
  const rows = range(size, 1).findLast((it) => size % it === 0 && it * it <= size)!;
  const shapes = [[size], [rows, size / rows]];
  return [...shapes.flatMap((extents) => [grid(extents, false), grid(extents, true)]), graph(size)];
}
