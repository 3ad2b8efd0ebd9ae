/** What an algorithm writes its schedule with. */
import type { Wire } from "../../control/messages.js";
import { NOTHING, Region, wrap } from "./region.js";

/** Made by a builder, and run by being put in a round. */
export type Step =
  | { kind: "send"; peer: number; left: Region }
  | { kind: "receive"; peer: number; target: Region }
  | { kind: "reduce"; peer: number; target: Region; left: Region; incomingFirst: boolean }
  | { kind: "copy"; target: Region; left: Region }
  | { kind: "combine"; target: Region; left: Region; right: Region };

/** A round takes lists, and passes over `false`, so that steps can be conditional. */
type Steps = Step | false | undefined | readonly Steps[];

/** One rank's schedule, as it is being written. */
export interface Draft {
  reduces: boolean;
  rounds: Step[][];
  scratch: Wire<"ScratchPlan">[];
  /** Steps that were made and are in no round yet. */
  loose: Set<Step>;
}

export class Builder {
  constructor(
    private readonly draft: Draft,
    /** This rank, as `send`, `recv` and `reduce` number their peers. */
    private readonly rank: number,
    private readonly size: number,
    private readonly toPeer: (rank: number) => number = (peer) => peer,
  ) {}

  /**
   * Peers wrap around, so `rank - 1` is always a rank. Messages between two ranks match in order.
   * With no region, the message is empty.
   */
  send(peer: number, from: Region = NOTHING): Step {
    return this.make({ kind: "send", peer: this.peer(peer), left: single(from) });
  }

  recv(peer: number, into: Region = NOTHING): Step {
    return this.make({ kind: "receive", peer: this.peer(peer), target: single(into) });
  }

  /**
   * Receives, and sets `into` to the reduction of what came with `own`, which is `into` by default.
   * The lower rank's data is the left operand, unless `incomingFirst` says otherwise.
   * Other steps of the round still see the old `into`; several reductions apply in the order given.
   */
  reduce(
    peer: number,
    into: Region,
    options: { own?: Region; incomingFirst?: boolean } = {},
  ): Step {
    const { own = into, incomingFirst = wrap(peer, this.size) < this.rank } = options;
    return this.make({
      kind: "reduce",
      peer: this.peer(peer),
      target: single(into),
      left: single(own),
      incomingFirst,
    });
  }

  copy(from: Region, into: Region): Step {
    return this.make({ kind: "copy", target: present(into), left: present(from) });
  }

  /** Sets `into` to the reduction of `left` and `right`, either of which it may be. */
  combine(into: Region, left: Region, right: Region): Step {
    return this.make({
      kind: "combine",
      target: single(into),
      left: single(left),
      right: single(right),
    });
  }

  /** The steps of a round run side by side, and the next round starts when all have ended. */
  round(...steps: Steps[]): void {
    const round = flatten(steps, []);
    for (const step of round) {
      if (!this.draft.loose.delete(step))
        throw new TypeError("a round takes steps, and each of them once");
    }
    if (round.length > 0) this.draft.rounds.push(round);
  }

  /** A buffer with blocks of the same sizes as those of `like`, `repeat` times over, end to end. */
  scratch(like: Region, repeat = 1): Region {
    if (!Number.isInteger(repeat) || repeat < 0)
      throw new RangeError(`scratch cannot be repeated ${repeat} times`);
    if (present(like).parts !== 1 && repeat !== 1)
      throw new RangeError("scratch like a part of a block cannot be repeated");
    const { scratch } = this.draft;
    const id = 2 + scratch.length;
    scratch.push({ like: like.buffer.id, first: like.first, count: like.count, repeat });
    const buffer = { id, name: `scratch${id - 2}`, present: true, scattered: false };
    return new Region(buffer, 0, like.count * repeat, like.from, like.to, like.parts);
  }

  /** A builder for the same schedule in which peer i is `members[i]`: for an algorithm within another. */
  among(members: readonly number[]): Builder {
    return new Builder(this.draft, members.indexOf(this.rank), members.length, (peer) =>
      this.peer(members[peer]!),
    );
  }

  private peer(rank: number): number {
    return this.toPeer(wrap(rank, this.size));
  }

  private make(step: Step): Step {
    if ((step.kind === "reduce" || step.kind === "combine") && !this.draft.reduces) {
      throw new TypeError(`this operation has no reduction, so it has no ${step.kind} step`);
    }
    this.draft.loose.add(step);
    return step;
  }
}

/** Several times as fast as Array.flat, and drafting does little else. */
function flatten(steps: Steps, into: Step[]): Step[] {
  if (Array.isArray(steps)) for (const it of steps as Steps[]) flatten(it, into);
  else if (steps) into.push(steps as Step);
  return into;
}

function present(region: Region): Region {
  if (!(region instanceof Region))
    throw new TypeError(`${String(region)} is not a region of a buffer`);
  if (!region.buffer.present) throw new RangeError(`this rank has no ${region.buffer.name}`);
  return region;
}

function single(region: Region): Region {
  if (present(region).buffer.scattered && region.count > 1) {
    throw new RangeError(
      `the blocks of ${String(region)} may lie anywhere: take one at a time, or copy them to scratch`,
    );
  }
  return region;
}
