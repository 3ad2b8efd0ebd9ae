/** Runs an algorithm for one rank, and gives what the engine runs. */
import type { Wire } from "../../control/messages.js";
import type { Writer } from "../../kernel/hooks/collective.js";
import type { OperationName } from "../../kernel/hooks/operations.js";
import type { Step } from "../../kernel/hooks/schedule.js";
import { writeRounds, type Occasion, type RoundReader } from "./draft.js";
import { LoopFinder } from "./loops.js";
import { NOTHING } from "./region.js";
import { reads, writes } from "./steps.js";

const nothing = NOTHING.toOperand();

const sends = ({ kind }: Step): boolean => kind === "send" || kind === "publish";
const isLocal = ({ kind }: Step): boolean => kind === "copy" || kind === "combine";

/** A shorter schedule takes little room as it is, and runs with no strides to add. */
const LEAST_LOOPED_STEPS = 128;

/** Without `trustsLoops`, every turn of the algorithm's loops is written, whatever it claims of them. */
export function lower(
  name: OperationName,
  algorithm: Writer,
  occasion: Occasion,
  trustsLoops = false,
): Wire<"Schedule"> {
  const plain: Wire<"Step">[] = [];
  let finder: LoopFinder | undefined;
  const readerFor = (onHost: readonly number[]): RoundReader => {
    const loop: RoundReader["loop"] = (turns, roundsOf) =>
      (finder ??= new LoopFinder(plain)).pushLoop(turns, (turn) => {
        const steps: Wire<"Step">[] = [];
        for (const round of roundsOf(turn)) lowerRound(round, occasion.rank, onHost, steps);
        return steps;
      });
    const round = (steps: Step[]): void => {
      if (plain.length + steps.length >= LEAST_LOOPED_STEPS) finder ??= new LoopFinder(plain);
      lowerRound(steps, occasion.rank, onHost, finder ?? plain);
    };
    return trustsLoops ? { round, loop } : { round };
  };
  const { scratch, onHost } = writeRounds(name, algorithm, occasion, readerFor);
  const { steps, loops } = finder?.end() ?? { steps: plain, loops: [] };
  const multicasts = steps.some(({ multicastMember }) => multicastMember >= 0);
  return { scratch, steps, loops, multicastRanks: multicasts ? onHost : [] };
}

function lowerRound(
  round: Step[],
  rank: number,
  onHost: readonly number[],
  into: { push(step: Wire<"Step">): void },
): void {
  // Messages go first, so that they travel while this rank copies.
  const steps = round.some(isLocal)
    ? [...round.filter((step) => !isLocal(step)), ...round.filter(isLocal)]
    : round;
  for (let index = 0; index < steps.length; index++) {
    const step = steps[index]!;
    const conflicts = step.kind === "reduce" ? conflictsOf(step, steps) : undefined;
    const publisher =
      step.kind === "publish" ? rank : "published" in step && step.published ? step.peer : -1;
    into.push({
      kind: step.kind,
      peer: "peer" in step ? step.peer : -1,
      target: "target" in step ? step.target.toOperand() : nothing,
      left: "left" in step ? step.left.toOperand() : nothing,
      right: "right" in step ? step.right.toOperand() : nothing,
      incomingFirst: step.kind === "reduce" && step.incomingFirst,
      staged: conflicts?.some((other) => !sends(other) || steps.indexOf(other) > index) ?? false,
      afterSends: Boolean(conflicts?.length),
      multicastMember: publisher < 0 ? -1 : onHost.indexOf(publisher),
      endsRound: index === steps.length - 1,
    });
  }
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
