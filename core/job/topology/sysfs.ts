/** A host's processors, from what Linux lists under /sys/devices/system. */
import { readdirSync, readFileSync } from "node:fs";
import { range } from "../../util/range.js";
import { processorsFrom, type Level, type Processor } from "./levels.js";

/** From a list such as "0-3,8". */
export function parseCpus(list: string): number[] {
  return [...list.matchAll(/(\d+)(?:-(\d+))?/g)].flatMap(([, first, last = first]) =>
    range(Number(last) - Number(first) + 1, Number(first)),
  );
}

/** A file that is not there lists none. */
function cpusIn(path: string): number[] {
  try {
    return parseCpus(readFileSync(path, "utf8"));
  } catch {
    return [];
  }
}

function nodesIn(folder: string): number[][] {
  try {
    const nodes = readdirSync(folder).filter((name) => /^node\d+$/.test(name));
    return nodes.map((name) => cpusIn(`${folder}/${name}/cpulist`));
  } catch {
    return [];
  }
}

const siblings: Partial<Record<Level, string>> = {
  package: "topology/core_siblings_list",
  l3cache: "cache/index3/shared_cpu_list",
  core: "topology/thread_siblings_list",
};

/** `known` are CPUs that exist, whether or not the folder says so. */
export function fromSysfs(known: readonly number[], folder = "/sys/devices/system"): Processor[] {
  const cpus = [...new Set([...cpusIn(`${folder}/cpu/online`), ...known])];
  return processorsFrom(cpus, (level) => {
    if (level === "numa") return nodesIn(`${folder}/node`);
    const seen = new Set<number>();
    return cpus.flatMap((cpu) => {
      if (seen.has(cpu)) return [];
      const set = cpusIn(`${folder}/cpu/cpu${cpu}/${siblings[level]}`);
      for (const it of set) seen.add(it);
      return [set];
    });
  });
}
