/** The parts of a host that processors share. */

/** From the largest down. A NUMA node may be larger than a package, or smaller than a cache. */
export const levels = ["package", "numa", "l3cache", "core", "hwthread"] as const;
export type Level = (typeof levels)[number];

/** One hardware thread. It names each part that it lies in by the lowest CPU there, so `hwthread` is its own. */
export type Processor = Record<Level, number>;

/** The parts at one level, each with its processors, in their order. */
export function partsOf(processors: readonly Processor[], level: Level): Processor[][] {
  const parts = new Map<number, Processor[]>();
  for (const it of processors) {
    if (!parts.has(it[level])) parts.set(it[level], []);
    parts.get(it[level])!.push(it);
  }
  return [...parts.values()];
}

/** `sets` gives the CPUs of each part at a level. Neighbours come together, whatever their numbers. */
export function processorsFrom(
  cpus: readonly number[],
  sets: (level: Level) => number[][],
): Processor[] {
  const processors = new Map(
    cpus.map((cpu) => [cpu, { package: 0, numa: 0, l3cache: 0, core: cpu, hwthread: cpu }]),
  );
  for (const level of levels.slice(0, -1)) {
    // With no such cache, a package stands for it.
    if (level === "l3cache") for (const it of processors.values()) it.l3cache = it.package;
    for (const set of sets(level).toSorted((a, b) => b.length - a.length)) {
      const lowest = Math.min(...set);
      for (const cpu of set) if (processors.has(cpu)) processors.get(cpu)![level] = lowest;
    }
  }
  const order = (a: Processor, b: Processor): number =>
    levels.map((level) => a[level] - b[level]).find(Boolean) ?? 0;
  return [...processors.values()].sort(order);
}
