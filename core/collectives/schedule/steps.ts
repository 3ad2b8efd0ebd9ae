/** The memory that a step uses. */
import type { Region, Step } from "../../kernel/hooks/schedule.js";

export function reads(step: Step): Region[] {
  return step.kind === "receive"
    ? []
    : step.kind === "combine"
      ? [step.left, step.right]
      : [step.left];
}

export function writes(step: Step): Region[] {
  return "target" in step ? [step.target] : [];
}
