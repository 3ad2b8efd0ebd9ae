/** The steps of a round run side by side, so none may write what another uses. */
import type { Step } from "../schedule/builder.js";
import { reads, writes } from "../schedule/draft.js";
import type { Region } from "../schedule/region.js";

interface Use {
  step: Step;
  region: Region;
}

export interface Race {
  writer: Use;
  other: Step;
}

function* blockKeys({ buffer, first, count }: Region): Generator<number> {
  for (let block = first; block < first + count; block++) yield buffer.id * 2 ** 26 + block;
}

/** Reduce steps are exempt: they take effect after the round's others, and in order. */
export function findRace(round: readonly Step[]): Race | undefined {
  const steps = round.filter(({ kind }) => kind !== "reduce");
  if (steps.length < 2) return undefined;
  const writers = new Map<number, Use[]>();
  const conflict = (step: Step, region: Region, key: number): Use | undefined =>
    writers.get(key)?.find((use) => use.step !== step && use.region.overlaps(region));

  for (const uses of [writes, reads]) {
    for (const step of steps) {
      for (const region of uses(step)) {
        for (const key of blockKeys(region)) {
          const writer = conflict(step, region, key);
          if (writer) return { writer, other: step };
          if (uses === reads) continue;
          if (!writers.has(key)) writers.set(key, []);
          writers.get(key)!.push({ step, region });
        }
      }
    }
  }
  return undefined;
}

/** A step may write just where it reads, or apart from that, but not in between. */
export function straddles(step: Step): boolean {
  if (step.kind === "send" || step.kind === "receive") return false;
  return reads(step).some((read) => read.overlaps(step.target) && !read.equals(step.target));
}
