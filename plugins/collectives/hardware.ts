/** Trees within a host that follow its packages, NUMA nodes and caches, so that data enters or leaves each part once. */
import type { Call, Writer } from "smc/plugin";
import { levels } from "./hosts.js";

/** Each rank's part, at the level with the fewest parts that divides the ranks. */
export function largestParts({ hardware, size }: Call): readonly number[] | undefined {
  const count = (parts: readonly number[]): number => new Set(parts).size;
  return Object.values(hardware ?? {})
    .filter((parts) => count(parts) > 1 && count(parts) < size)
    .sort((a, b) => count(a) - count(b))[0];
}

/** For a tree that carries no data or passes on the output: away from its root, or towards it. */
export function alongHardware(tree: Writer, way: "fromRoot" | "toRoot"): Writer {
  const self: Writer = {
    schedule(call, s) {
      const parts = largestParts(call);
      if (!parts) return tree.schedule(call, s);
      const { onHost: inPart, amongLeaders } = levels(call, s, parts);
      if (way === "toRoot") inPart(self);
      amongLeaders(tree);
      if (way === "fromRoot") inPart(self);
    },
  };
  return self;
}
