/** Runs an algorithm for one rank, and gives its steps with the call's real buffers in them. */
import type { Call, Writer } from "../../kernel/hooks/collective.js";
import { DraftBuilder, type Draft } from "./builder.js";
import type { Step } from "../../kernel/hooks/schedule.js";
import { operations, type Operation, type OperationName } from "../../kernel/hooks/operations.js";
import { BufferRegion } from "./region.js";
import type { Region } from "../../kernel/hooks/schedule.js";
import { range } from "../../util/range.js";

export type Occasion = Omit<Call, "input" | "output"> & { inPlace: boolean };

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
    return new BufferRegion(
      { id, name, present: here && blocks !== "none", scattered },
      0,
      counts[blocks],
    );
  };
  return { input: region("input", 0), output: region("output", 1) };
}

export function draft(name: OperationName, algorithm: Writer, occasion: Occasion): Draft {
  const operation = operations[name];
  const result: Draft = {
    reduces: operation.reduces === true,
    rank: occasion.rank,
    onHost: ranksOnHost(occasion),
    rounds: [],
    scratch: [],
    loose: new Set(),
  };
  const builder = new DraftBuilder(result, occasion.rank, occasion.size + occasion.remoteSize);
  const buffers = buffersOf(operation, occasion);
  const returned: unknown = algorithm.schedule(callOf(occasion, buffers), builder);
  if (returned instanceof Promise) {
    returned.catch(() => {});
    throw new TypeError("a schedule function cannot be async");
  }

  const [loose] = result.loose;
  if (loose) throw new TypeError(`a ${loose.kind} step was made, but put in no round`);
  if (result.rounds.some((round) => round.some(writesInput)))
    throw new TypeError("a step writes to the input");
  if (occasion.inPlace) workInPlace(result, builder, operation, buffers, occasion.rank);
  result.rounds = result.rounds.map(plainSteps).filter((round) => round.length > 0);
  return result;
}

function ranksOnHost({ hosts, rank, remoteSize }: Occasion): number[] {
  const ranks: number[] = [];
  if (remoteSize === 0) hosts.forEach((host, peer) => host === hosts[rank] && ranks.push(peer));
  return ranks;
}

/** An algorithm is not told of `inPlace`, on which the ranks of a rooted call differ. */
function callOf(occasion: Occasion, { input, output }: Pick<Call, "input" | "output">): Call {
  const { rank, size, remoteSize, root, hosts, commutative, segments } = occasion;
  const { sources, destinations, cartesian } = occasion;
  return {
    rank,
    size,
    remoteSize,
    root,
    hosts,
    commutative,
    segments,
    input,
    output,
    sources,
    destinations,
    cartesian,
  };
}

function writesInput(step: Step): boolean {
  return "target" in step && step.target.buffer.id === 0;
}

/** A copy onto itself is dropped, and one between scattered blocks goes block by block. */
function plainSteps(round: Step[]): Step[] {
  if (!round.some(({ kind }) => kind === "copy")) return round;
  return round.flatMap((step) => (step.kind === "copy" ? copies(step.left, step.target) : step));
}

function copies(left: Region, target: Region): Step[] {
  if (left.equals(target)) return [];
  if (![left, target].some(({ buffer, count }) => buffer.scattered && count > 1))
    return [{ kind: "copy", left, target }];
  if (left.count !== target.count)
    throw new RangeError(`${String(left)} and ${String(target)} differ in their number of blocks`);
  return range(left.count).map((i) => ({
    kind: "copy",
    left: left.block(i),
    target: target.block(i),
  }));
}

/** In place, the engine has only one of the two buffers, or two that overlap. */
function workInPlace(
  result: Draft,
  builder: DraftBuilder,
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
  const move = (region: Region): Region =>
    region.buffer.id === from.buffer.id ? region.movedTo(to.buffer, to.first) : region;
  for (const round of result.rounds) {
    for (const step of round) {
      if ("target" in step) step.target = move(step.target);
      if (step.kind !== "receive") step.left = move(step.left);
      if (step.kind === "combine") step.right = move(step.right);
    }
  }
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
