/** The levels of hardware that a schedule may follow. */
import type { Hardware } from "../../kernel/hooks/collective.js";

export const hardwareLevels = ["package", "numa", "l3cache"] as const;

/** Numbers hosts, or parts of them, in order of first appearance. */
export function renumbered(hosts: readonly number[]): number[] {
  const numbers: number[] = [];
  let count = 0;
  return hosts.map((host) => (numbers[host] ??= count++));
}

/** `partsAt` gives each rank's part, by any number that no other part has. */
export function hardwareFrom(partsAt: (level: keyof Hardware) => number[]): Hardware {
  return {
    package: renumbered(partsAt("package")),
    numa: renumbered(partsAt("numa")),
    l3cache: renumbered(partsAt("l3cache")),
  };
}
