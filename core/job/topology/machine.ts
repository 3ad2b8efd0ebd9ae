/** This host's processors: as hwloc sees them where it is installed, and else as Linux lists them. */
import { system } from "../../util/system.js";
import { fromHwloc } from "./hwloc.js";
import { partsOf, type Processor } from "./levels.js";
import { fromSysfs } from "./sysfs.js";

let known: Processor[] | undefined;

function discover(): Processor[] {
  const allowed = system().allowedCpus();
  const found = fromHwloc(system().hwlocXml() ?? "");
  // hwloc's variables can have it describe some other machine.
  const cpus = new Set(found.map(({ hwthread }) => hwthread));
  return allowed.every((cpu) => cpus.has(cpu)) ? found : fromSysfs(allowed);
}

export const allProcessors = (): Processor[] => (known ??= discover());

/** Those that this process may use. */
export function allowedProcessors(): Processor[] {
  const allowed = new Set(system().allowedCpus());
  return allProcessors().filter(({ hwthread }) => allowed.has(hwthread));
}

export const allowedCores = (): Processor[][] => partsOf(allowedProcessors(), "core");

/** False if another job has claimed this CPU. A claim ends with this process, and leaves nothing behind. */
export const claim = (cpu: number): boolean => system().claimName(`smc-cpu-${cpu}`);
