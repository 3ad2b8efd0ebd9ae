/** The steps of a round run side by side, so none may write what another uses. */
import type { Step } from "../../kernel/hooks/schedule.js";
import { reads, writes } from "../schedule/steps.js";
import type { Region } from "../../kernel/hooks/schedule.js";

interface Use {
  step: Step;
  region: Region;
}

export interface Race {
  writer: Use;
  other: Step;
}

/** Reduce steps are exempt: they take effect after the round's others, and in order. */
export function findRace(round: readonly Step[]): Race | undefined {
  if (round.length < 2) return undefined;
  const steps = round.filter(({ kind }) => kind !== "reduce");
  // By buffer and block, so that a long round needn't compare every step with every other.
  const writers: Use[][][] = [];
  for (const uses of [writes, reads]) {
    for (const step of steps) {
      for (const region of uses(step)) {
        const { buffer, first, count } = region;
        for (let block = first; block < first + count; block++) {
          const earlier = writers[buffer.id]?.[block];
          const writer = earlier?.find((it) => it.step !== step && it.region.overlaps(region));
          if (writer) return { writer, other: step };
          if (uses === writes) ((writers[buffer.id] ??= [])[block] ??= []).push({ step, region });
        }
      }
    }
  }
  return undefined;
}

/** A step may write just where it reads, or apart from that, but not in between. */
export function straddles(step: Step): boolean {
  if (!("target" in step) || step.kind === "receive") return false;
  return reads(step).some((read) => read.overlaps(step.target) && !read.equals(step.target));
}
