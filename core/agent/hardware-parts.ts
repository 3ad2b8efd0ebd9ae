/** Which parts of its host a rank is confined to, for MPI_Comm_split_type and MPI_Get_hw_resource_info. */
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

export function hardwareParts(cpus: readonly number[]): Wire<"HardwareParts"> {
  const wanted = new Set(cpus);
  const own = allProcessors().filter(({ hwthread }) => wanted.has(hwthread));
  const parts = levels.map((level) => {
    const found = new Set(own.map((it) => it[level]));
    const part = own.length === wanted.size && found.size === 1 ? [...found][0]! : -1;
    return { names: [`smc://${level}`, ...spellings(otherNames[level])], part };
  });
  return {
    parts: [{ names: ["smc://host", ...spellings(["machine", "host"])], part: 0 }, ...parts],
  };
}
