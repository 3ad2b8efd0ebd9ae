/** Which calls an algorithm can serve, which a rule fits, and how finely to pipeline them. */
import type {
  Algorithm,
  Conditions,
  JobTraits,
  Layout,
  Shape,
} from "../kernel/hooks/collective.js";

/** Segments double with the size, so that a few schedules serve every size. */
export const SEGMENT_COUNTS = [1, 2, 4, 8, 16, 32, 64];

export function canServe({ needs = {} }: Algorithm, shape: Shape): boolean {
  if ((needs.inter ?? false) !== shape.remoteSize > 0) return false;
  return (!needs.commutative || shape.commutative) && (needs.shape?.(shape) ?? true);
}

export function layoutOf({ hosts }: Pick<Shape, "hosts">): Layout {
  const count = new Set(hosts).size;
  return count === 1 ? "one-host" : count === hosts.length ? "one-per-host" : "many-per-host";
}

/** All but the size. */
export function fitsRanks(
  rule: Conditions,
  size: number,
  layout: Layout,
  { oversubscribed, multicast }: JobTraits,
): boolean {
  const { minRanks = 1, maxRanks = Infinity } = rule;
  return (
    size >= minRanks &&
    size <= maxRanks &&
    (rule.layout ?? layout) === layout &&
    (rule.crowded ?? oversubscribed) === oversubscribed &&
    (rule.multicast ?? multicast) === multicast
  );
}

/** The sizes around one call's for which every comparison made so far comes out the same. */
export class SizeRange {
  minBytes = 0;
  maxBytes = Infinity;

  constructor(private readonly bytes: number) {}

  atMost(limit: number): boolean {
    if (this.bytes <= limit) this.maxBytes = Math.min(this.maxBytes, Math.floor(limit));
    else this.minBytes = Math.max(this.minBytes, Math.floor(limit) + 1);
    return this.bytes <= limit;
  }

  fits({ minBytes = 0, maxBytes = Infinity }: Conditions): boolean {
    return !this.atMost(minBytes - 1) && this.atMost(maxBytes);
  }

  segments({ segmentBytes = Infinity }: Algorithm): number {
    const most = SEGMENT_COUNTS.at(-1)!;
    return SEGMENT_COUNTS.find((count) => count === most || this.atMost(count * segmentBytes))!;
  }
}
