/** Which parts of its host a rank is confined to, for MPI_Comm_split_type, MPI_Get_hw_resource_info and schedules. */
import { hardwareFrom, hardwareLevels } from "../collectives/schedule/hardware.js";
import type { HostLayout } from "../control/channel.js";
import type { Wire } from "../control/messages.js";
import { levels, type Level } from "../job/topology/levels.js";
import { allProcessors } from "../job/topology/machine.js";

/** As programs for MPICH and Open MPI name the levels. A rank compares them without regard to case. */
const otherNames: Record<Level, string[]> = {
  package: ["package", "socket"],
  numa: ["numanode", "numa"],
  l3cache: ["l3cache"],
  core: ["core"],
  hwthread: ["pu", "hwthread"],
};

const spellings = (names: string[]): string[] => [`hwloc://${names[0]}`, ...names];

/** At each level, the part that holds all those CPUs, or -1. */
function partsHolding(cpus: readonly number[]): (level: Level) => number {
  const wanted = new Set(cpus);
  const own = allProcessors().filter(({ hwthread }) => wanted.has(hwthread));
  return (level) => {
    const found = new Set(own.map((it) => it[level]));
    return own.length === wanted.size && found.size === 1 ? [...found][0]! : -1;
  };
}

/** From the CPUs of each of the host's ranks. Undefined if no level divides them. */
export function layoutOf(cpus: readonly (readonly number[])[]): HostLayout | undefined {
  // Two ranks make no hierarchy.
  if (cpus.length <= 2 || cpus.every(({ length }) => length === 0)) return undefined;
  const parts = cpus.map(partsHolding);
  const layout = hardwareFrom((level) => parts.map((partAt) => partAt(level) + 1));
  return hardwareLevels.some((level) => layout[level].includes(1)) ? layout : undefined;
}

export function hardwareParts(cpus: readonly number[]): Wire<"HardwareParts"> {
  const partAt = partsHolding(cpus);
  const parts = levels.map((level) => ({
    names: [`smc://${level}`, ...spellings(otherNames[level])],
    part: partAt(level),
  }));
  return {
    parts: [{ names: ["smc://host", ...spellings(["machine", "host"])], part: 0 }, ...parts],
  };
}
