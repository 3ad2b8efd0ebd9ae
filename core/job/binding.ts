/** Which processors each rank of a host may run on. */
import { readFileSync } from "node:fs";
import { system } from "../util/system.js";

/** The processors that this process may use, grouped by core. */
export function allowedCores(): number[][] {
  const cores = new Map<string, number[]>();
  for (const cpu of system().allowedCpus()) {
    const core = siblingsOf(cpu);
    cores.set(core, [...(cores.get(core) ?? []), cpu]);
  }
  return [...cores.values()];
}

function siblingsOf(cpu: number): string {
  try {
    return readFileSync(`/sys/devices/system/cpu/cpu${cpu}/topology/thread_siblings_list`, "utf8");
  } catch {
    return String(cpu);
  }
}

/** Each rank gets an equal run of cores, which leaves its threads room. Too few cores bind nobody. */
export function shareOut(cores: readonly number[][], ranks: number): number[][] {
  const boundary = (rank: number): number => Math.floor((rank * cores.length) / ranks);
  return Array.from({ length: ranks }, (_, rank) =>
    ranks > cores.length ? [] : cores.slice(boundary(rank), boundary(rank + 1)).flat(),
  );
}
