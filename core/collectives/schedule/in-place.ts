/** In place, the engine has only one of a call's two buffers, or two that overlap. This rewrites rounds to suit. */
import type { Wire } from "../../control/messages.js";
import type { Call } from "../../kernel/hooks/collective.js";
import type { Operation } from "../../kernel/hooks/operations.js";
import type { Builder, Region, Step } from "../../kernel/hooks/schedule.js";
import { reads, writes } from "./steps.js";

/** To look through more would take longer than the copy that it might save. */
const MOST_EXAMINED_ROUNDS = 1024;

/** Steps that use one buffer use `to` instead, and scratch takes its sizes from `model`. */
interface Redirection {
  from: Region;
  to: Region;
  model: Region;
}

export class InPlace {
  /** Undefined while it is open whether the input can simply be the output. */
  private redirection: Redirection | undefined;
  private readonly held: Step[][] = [];

  constructor(
    private readonly operation: Operation,
    private readonly buffers: Pick<Call, "input" | "output">,
    rank: number,
    private readonly builder: Builder,
    private readonly take: (round: Step[]) => void,
  ) {
    const { input, output } = buffers;
    if (operation.root === "input") this.redirect(output, input.block(rank));
    else if (operation.input !== "one") this.saveInput();
    else if (operation.output === "each") this.redirect(input, output.block(rank));
  }

  addRound(round: Step[]): void {
    if (this.redirection) return this.take(moved(round, this.redirection));
    this.held.push(round);
    this.isReadyFor(0);
  }

  /** Whether so many more rounds can be passed on as they come. */
  isReadyFor(rounds: number): boolean {
    if (!this.redirection && this.held.length + rounds > MOST_EXAMINED_ROUNDS) this.saveInput();
    return this.redirection !== undefined;
  }

  end(scratch: Wire<"ScratchPlan">[]): void {
    const { input, output } = this.buffers;
    if (!this.redirection) {
      if (readsWhatItOverwrote(this.held, output)) this.saveInput();
      else this.redirect(input, output);
    }
    const { from, model } = this.redirection!;
    for (const plan of scratch) {
      if (plan.like === from.buffer.id)
        Object.assign(plan, { like: model.buffer.id, first: plan.first + model.first });
    }
  }

  private saveInput(): void {
    const { input, output } = this.buffers;
    const original = this.operation.input === this.operation.output ? output : input;
    const saved = this.builder.scratch(original);
    this.take([{ kind: "copy", left: original, target: saved }]);
    this.redirect(input, saved, original);
  }

  private redirect(from: Region, to: Region, model = to): void {
    this.redirection = { from, to, model };
    for (const round of this.held.splice(0)) this.addRound(round);
  }
}

function moved(round: Step[], { from, to }: Redirection): Step[] {
  const move = (region: Region): Region =>
    region.buffer.id === from.buffer.id ? region.movedTo(to.buffer, to.first) : region;
  for (const step of round) {
    if ("target" in step) step.target = move(step.target);
    if (step.kind !== "receive") step.left = move(step.left);
    if (step.kind === "combine") step.right = move(step.right);
  }
  return round;
}

/** Whether the schedule would go wrong if its input were its output. */
function readsWhatItOverwrote(rounds: readonly Step[][], output: Region): boolean {
  const asOutput = (region: Region): Region => region.movedTo(output.buffer);
  const changes = (step: Step): Region[] =>
    step.kind === "copy" && step.left.buffer.id === 0 && asOutput(step.left).equals(step.target)
      ? []
      : writes(step);
  const overwritten: Region[] = [];
  for (const round of rounds) {
    for (const [index, step] of round.entries()) {
      for (const read of reads(step)
        .filter(({ buffer }) => buffer.id === 0)
        .map(asOutput)) {
        // Reduce steps take effect after the round's other steps, and in their own order.
        const beside = round.filter((other, place) =>
          other.kind === "reduce" ? step.kind === "reduce" && place < index : other !== step,
        );
        const own = changes(step).filter((target) => !target.equals(read));
        if (
          [...overwritten, ...beside.flatMap(changes), ...own].some((written) =>
            written.overlaps(read),
          )
        )
          return true;
      }
    }
    overwritten.push(...round.flatMap(changes));
  }
  return false;
}
