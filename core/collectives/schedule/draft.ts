/** Runs an algorithm for one rank, and gives its steps with the call's real buffers in them. */
import type { Call, Writer } from "../../kernel/hooks/collective.js";
import { DraftBuilder, LooseSteps, type Writing } from "./builder.js";
import type { Step } from "../../kernel/hooks/schedule.js";
import { operations, type Operation, type OperationName } from "../../kernel/hooks/operations.js";
import { InPlace } from "./in-place.js";
import { BufferRegion } from "./region.js";
import type { Region } from "../../kernel/hooks/schedule.js";
import { range } from "../../util/range.js";

/** One rank's schedule. */
export interface Draft extends Pick<Writing, "onHost" | "scratch"> {
  rounds: Step[][];
}

export type Occasion = Omit<Call, "input" | "output"> & { inPlace: boolean };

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

/** Takes a schedule as it is written. */
export interface RoundReader {
  round(round: Step[]): void;
  /** In place of all the rounds of a long loop. It may ask for those of any turns, in any order. */
  loop?: (turns: number, roundsOf: (turn: number) => Step[][]) => void;
}

/** The turns of a shorter loop are as quickly written out. */
const LEAST_SAMPLED_TURNS = 64;

export function draft(name: OperationName, algorithm: Writer, occasion: Occasion): Draft {
  const rounds: Step[][] = [];
  const reader = { round: (round: Step[]) => void rounds.push(round) };
  return { ...writeRounds(name, algorithm, occasion, () => reader), rounds };
}

/** Hands over each round as soon as it can, so that a long schedule need never be held as steps. */
export function writeRounds(
  name: OperationName,
  algorithm: Writer,
  occasion: Occasion,
  readerFor: (onHost: readonly number[]) => RoundReader,
): Omit<Draft, "rounds"> {
  const operation = operations[name];
  const buffers = buffersOf(operation, occasion);
  const [onHost, loose] = [ranksOnHost(occasion), new LooseSteps()];
  const reader = readerFor(onHost);
  /** The rounds of a turn that the reader has asked for. */
  let sample: Step[][] | undefined;
  const writing: Writing = {
    reduces: operation.reduces === true,
    onHost,
    scratch: [],
    loose,
    addRound(round) {
      if (round.some(writesInput)) throw new TypeError("a step writes to the input");
      if (inPlace) inPlace.addRound(round);
      else finish(round);
    },
    addLoop(turns, body) {
      if (!reader.loop || sample || turns < LEAST_SAMPLED_TURNS) return false;
      if (inPlace && !inPlace.isReadyFor(turns)) return false;
      reader.loop(turns, (turn) => {
        const rounds = (sample = []);
        body(turn);
        sample = undefined;
        return rounds;
      });
      return true;
    },
  };
  const builder = new DraftBuilder(writing, occasion.rank, occasion.size + occasion.remoteSize);
  const finish = (round: Step[]): void => {
    const steps = plainSteps(round);
    if (steps.length === 0) return;
    if (sample) sample.push(steps);
    else reader.round(steps);
  };
  const inPlace =
    occasion.inPlace && new InPlace(operation, buffers, occasion.rank, builder, finish);

  const returned: unknown = algorithm.schedule(callOf(occasion, buffers), builder);
  if (returned instanceof Promise) {
    returned.catch(() => {});
    throw new TypeError("a schedule function cannot be async");
  }
  const left = loose.first();
  if (left) throw new TypeError(`a ${left.kind} step was made, but put in no round`);
  if (inPlace) inPlace.end(writing.scratch);
  return { onHost, scratch: writing.scratch };
}

function ranksOnHost({ hosts, rank, remoteSize }: Occasion): number[] {
  const ranks: number[] = [];
  if (remoteSize === 0) hosts.forEach((host, peer) => host === hosts[rank] && ranks.push(peer));
  return ranks;
}

/** An algorithm is not told of `inPlace`, on which the ranks of a rooted call differ. */
function callOf(occasion: Occasion, { input, output }: Pick<Call, "input" | "output">): Call {
  const { rank, size, remoteSize, root, hosts, commutative, segments } = occasion;
  const { hardware, sources, destinations, cartesian } = occasion;
  return {
    rank,
    size,
    remoteSize,
    root,
    hosts,
    hardware,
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
