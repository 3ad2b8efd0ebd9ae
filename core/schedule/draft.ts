/** Runs an algorithm for one rank, and gives its steps with the call's real buffers in them. */
import type { Algorithm, Call } from "./algorithm.js";
import { Builder, type Draft, type Step } from "./builder.js";
import { operations, type Operation } from "./operations.js";
import { Region } from "./region.js";

export type Occasion = Omit<Call, "input" | "output"> & { inPlace: boolean };

export function reads(step: Step): Region[] {
  return step.kind === "receive"
    ? []
    : step.kind === "combine"
      ? [step.left, step.right]
      : [step.left];
}

export function writes(step: Step): Region[] {
  return step.kind === "send" ? [] : [step.target];
}

export function buffersOf(
  operation: Operation,
  occasion: Occasion,
): Pick<Call, "input" | "output"> {
  const { size, remoteSize, rank, root, sources, destinations } = occasion;
  const counts = {
    none: 0,
    one: 1,
    each: remoteSize > 0 && !operation.reduces ? remoteSize : size,
    sources: sources.length,
    destinations: destinations.length,
  };
  const region = (name: "input" | "output", id: number): Region => {
    const blocks = operation[name];
    // Across an intercommunicator, the root neither gives nor takes a share of its own.
    const rootless = operation.root === undefined || operation.root === "shared";
    const here =
      rootless || (operation.root === name ? rank === root : remoteSize === 0 || rank !== root);
    const scattered = operation.scattered === true && blocks !== "one";
    return new Region(
      { id, name, present: here && blocks !== "none", scattered },
      0,
      counts[blocks],
    );
  };
  return { input: region("input", 0), output: region("output", 1) };
}

export function draft(algorithm: Algorithm, occasion: Occasion): Draft {
  const operation = operations[algorithm.operation];
  const result: Draft = {
    reduces: operation.reduces === true,
    rounds: [],
    scratch: [],
    loose: new Set(),
  };
  const builder = new Builder(result, occasion.rank, occasion.size + occasion.remoteSize);
  const buffers = buffersOf(operation, occasion);
  algorithm.schedule({ ...occasion, ...buffers }, builder);

  const [loose] = result.loose;
  if (loose) throw new TypeError(`a ${loose.kind} step was made, but put in no round`);
  if (result.rounds.some((round) => round.flatMap(writes).some(({ buffer }) => buffer.id === 0))) {
    throw new TypeError("a step writes to the input");
  }
  if (occasion.inPlace) workInPlace(result, builder, operation, buffers, occasion.rank);
  return result;
}

/** In place, the engine has only one of the two buffers, or two that overlap. */
function workInPlace(
  result: Draft,
  builder: Builder,
  operation: Operation,
  { input, output }: Pick<Call, "input" | "output">,
  rank: number,
): void {
  if (operation.root === "input") return redirect(result, output, input.block(rank));
  if (operation.input === "one" && operation.output === "each")
    return redirect(result, input, output.block(rank));
  if (operation.input === "one" && !readsWhatItOverwrote(result, output))
    return redirect(result, input, output);

  const original = operation.input === operation.output ? output : input;
  const saved = builder.scratch(original);
  redirect(result, input, saved, original);
  result.rounds.unshift([{ kind: "copy", left: original, target: saved }]);
}

/** Makes the steps that use one buffer use `to` instead; scratch takes its sizes from `model`. */
function redirect(result: Draft, from: Region, to: Region, model = to): void {
  const move = (value: unknown): unknown =>
    value instanceof Region && value.buffer.id === from.buffer.id
      ? value.movedTo(to.buffer, to.first)
      : value;
  result.rounds = result.rounds.map((round) =>
    round.map(
      (step) =>
        Object.fromEntries(Object.entries(step).map(([key, value]) => [key, move(value)])) as Step,
    ),
  );
  for (const plan of result.scratch) {
    if (plan.like === from.buffer.id)
      Object.assign(plan, { like: model.buffer.id, first: plan.first + model.first });
  }
}

/** Whether the schedule would go wrong if its input were its output. */
function readsWhatItOverwrote({ rounds }: Draft, output: Region): boolean {
  const asOutput = (region: Region): Region => region.movedTo(output.buffer);
  const changes = (step: Step): Region[] =>
    step.kind === "copy" && step.left.buffer.id === 0 && asOutput(step.left).equals(step.target)
      ? []
      : writes(step);
  const overwritten: Region[] = [];
  for (const round of rounds) {
    for (const step of round) {
      for (const read of reads(step)
        .filter(({ buffer }) => buffer.id === 0)
        .map(asOutput)) {
        // A reduce step waits for the round's other readers, but not for another reduce step.
        const beside = round.filter(
          (other) => other !== step && (other.kind !== "reduce" || step.kind === "reduce"),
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
