/** Turns a draft into what the engine runs. */
import type { Wire } from "../../control/messages.js";
import type { Draft } from "./builder.js";
import type { Step } from "../../kernel/hooks/schedule.js";
import { reads, writes } from "./draft.js";
import { NOTHING } from "./region.js";

const nothing = NOTHING.toOperand();

const sends = ({ kind }: Step): boolean => kind === "send" || kind === "publish";

export function lower(draft: Draft): Wire<"Schedule"> {
  const steps = draft.rounds.flatMap((round) => lowerRound(round, draft));
  const multicasts = steps.some(({ multicastMember }) => multicastMember >= 0);
  return { scratch: draft.scratch, steps, multicastRanks: multicasts ? draft.onHost : [] };
}

function lowerRound(round: Step[], { rank, onHost }: Draft): Wire<"Step">[] {
  // Messages go first, so that they travel while this rank copies.
  const local = ({ kind }: Step): boolean => kind === "copy" || kind === "combine";
  const steps = [...round.filter((step) => !local(step)), ...round.filter(local)];
  const publisher = (step: Step): number =>
    step.kind === "publish" ? rank : "published" in step && step.published ? step.peer : -1;
  return steps.map((step, index) => {
    const conflicts = step.kind === "reduce" ? conflictsOf(step, steps) : [];
    return {
      kind: step.kind,
      peer: "peer" in step ? step.peer : -1,
      target: "target" in step ? step.target.toOperand() : nothing,
      left: "left" in step ? step.left.toOperand() : nothing,
      right: "right" in step ? step.right.toOperand() : nothing,
      incomingFirst: step.kind === "reduce" && step.incomingFirst,
      staged: conflicts.some((other) => !sends(other) || steps.indexOf(other) > index),
      afterSends: conflicts.length > 0,
      multicastMember: publisher(step) < 0 ? -1 : onHost.indexOf(publisher(step)),
      endsRound: index === steps.length - 1,
    };
  });
}

/** A reduction runs as its data arrives, unless these other steps of the round still use its memory. */
function conflictsOf(reduction: Step & { kind: "reduce" }, round: Step[]): Step[] {
  return round.filter(
    (other) =>
      other !== reduction &&
      ([...reads(other), ...writes(other)].some((region) => region.overlaps(reduction.target)) ||
        writes(other).some((region) => region.overlaps(reduction.left))),
  );
}
