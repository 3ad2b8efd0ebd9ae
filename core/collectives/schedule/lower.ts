/** Turns a draft into what the engine runs. */
import type { Wire } from "../../control/messages.js";
import type { Draft } from "./builder.js";
import type { Step } from "../../kernel/hooks/schedule.js";
import { reads, writes } from "./draft.js";
import { NOTHING } from "./region.js";

const nothing = NOTHING.toOperand();

export function lower({ rounds, scratch }: Draft): Wire<"Schedule"> {
  return { scratch, steps: rounds.flatMap(lowerRound) };
}

function lowerRound(round: Step[]): Wire<"Step">[] {
  // Messages go first, so that they travel while this rank copies.
  const steps = [
    ...round.filter((step) => "peer" in step),
    ...round.filter((step) => !("peer" in step)),
  ];
  return steps.map((step, index) => ({
    kind: step.kind,
    peer: "peer" in step ? step.peer : -1,
    target: "target" in step ? step.target.toOperand() : nothing,
    left: "left" in step ? step.left.toOperand() : nothing,
    right: "right" in step ? step.right.toOperand() : nothing,
    incomingFirst: step.kind === "reduce" && step.incomingFirst,
    staged: step.kind === "reduce" && mustWait(step, steps),
    endsRound: index === steps.length - 1,
  }));
}

/** A reduction runs as its data arrives, unless another step of the round uses the same memory. */
function mustWait(reduction: Step & { kind: "reduce" }, round: Step[]): boolean {
  return round.some(
    (other) =>
      other !== reduction &&
      ([...reads(other), ...writes(other)].some((region) => region.overlaps(reduction.target)) ||
        writes(other).some((region) => region.overlaps(reduction.left))),
  );
}
