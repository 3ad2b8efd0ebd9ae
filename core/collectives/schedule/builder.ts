/** The builder that algorithms get. It checks each step as it is made. */
import type { Wire } from "../../control/messages.js";
import { range } from "../../util/range.js";
import { BufferRegion, NOTHING, wrap } from "./region.js";
import type { Builder, ReduceOptions, Region, Step, Steps } from "../../kernel/hooks/schedule.js";

/** One rank's schedule, as it is being written. */
export interface Writing {
  reduces: boolean;
  /** Those of this rank's host, in the communicator. Across two groups there are none. */
  onHost: readonly number[];
  scratch: Wire<"ScratchPlan">[];
  loose: LooseSteps;
  addRound(round: Step[]): void;
  /** False if it has to have every turn. */
  addLoop(turns: number, body: (turn: number) => void): boolean;
}

/** Steps that were made and are in no round yet. A Set would double the time that drafting takes. */
export class LooseSteps {
  private readonly made: (Step | undefined)[] = [];
  private count = 0;

  add(step: Step): void {
    (step as Numbered).place = this.made.push(step) - 1;
    this.count++;
  }

  /** False if it was not one of them. */
  delete(step: Step): boolean {
    const { place } = step as Numbered;
    if (this.made[place] !== step) return false;
    this.made[place] = undefined;
    if (--this.count === 0) this.made.length = 0;
    return true;
  }

  first(): Step | undefined {
    return this.made.find(Boolean);
  }
}

type Numbered = Step & { place: number };

const itself = (peer: number): number => peer;

export class DraftBuilder implements Builder {
  private spansHost: boolean | undefined;

  constructor(
    private readonly draft: Writing,
    /** This rank, as `send`, `recv` and `reduce` number their peers. */
    private readonly rank: number,
    private readonly size: number,
    private readonly toPeer: (rank: number) => number = itself,
  ) {}

  send(peer: number, from: Region = NOTHING): Step {
    return this.make({ kind: "send", peer: this.peer(peer), left: single(from) });
  }

  recv(peer: number, into: Region = NOTHING): Step {
    return this.make({ kind: "receive", peer: this.peer(peer), target: single(into) });
  }

  reduce(peer: number, into: Region, options: ReduceOptions = {}): Step {
    const { own = into, incomingFirst = wrap(peer, this.size) < this.rank } = options;
    return this.make({
      kind: "reduce",
      peer: this.peer(peer),
      target: single(into),
      left: single(own),
      incomingFirst,
    });
  }

  publish(from: Region = NOTHING): Steps {
    const others = range(this.size - 1, this.rank + 1);
    if (!this.multicasts()) return others.map((peer) => this.send(peer, from));
    const readers = others.map((peer) => this.peer(peer));
    return this.make({ kind: "publish", readers, left: single(from) });
  }

  read(peer: number, into?: Region): Step {
    return this.published(peer, this.recv(peer, into));
  }

  reduceFrom(peer: number, into: Region, options?: ReduceOptions): Step {
    return this.published(peer, this.reduce(peer, into, options));
  }

  copy(from: Region, into: Region): Step {
    return this.make({ kind: "copy", target: present(into), left: present(from) });
  }

  combine(into: Region, left: Region, right: Region): Step {
    return this.make({
      kind: "combine",
      target: single(into),
      left: single(left),
      right: single(right),
    });
  }

  round(...steps: Steps[]): void {
    const round = flatten(steps, []);
    for (const step of round) {
      if (!this.draft.loose.delete(step))
        throw new TypeError("a round takes steps, and each of them once");
    }
    if (round.length > 0) this.draft.addRound(round);
  }

  loop(turns: number, body: (turn: number) => void): void {
    if (!Number.isInteger(turns)) throw new RangeError(`a loop cannot have ${turns} turns`);
    // The members of a team need not be evenly spaced.
    if (this.toPeer !== itself || !this.draft.addLoop(turns, body))
      for (let turn = 0; turn < turns; turn++) body(turn);
  }

  scratch(like: Region, repeat = 1): Region {
    if (!Number.isInteger(repeat) || repeat < 0)
      throw new RangeError(`scratch cannot be repeated ${repeat} times`);
    if (present(like).parts !== 1 && repeat !== 1)
      throw new RangeError("scratch like a part of a block cannot be repeated");
    const { scratch } = this.draft;
    const id = 2 + scratch.length;
    scratch.push({ like: like.buffer.id, first: like.first, count: like.count, repeat });
    const buffer = { id, name: `scratch${id - 2}`, present: true, scattered: false };
    return new BufferRegion(buffer, 0, like.count * repeat, like.from, like.to, like.parts);
  }

  among(members: readonly number[]): Builder {
    return new DraftBuilder(this.draft, members.indexOf(this.rank), members.length, (peer) =>
      this.peer(members[peer]!),
    );
  }

  /** Whether its ranks are just those of this host. Any others get ordinary messages. */
  private multicasts(): boolean {
    const { onHost } = this.draft;
    if (this.size < 2 || this.size !== onHost.length) return false;
    return (this.spansHost ??= range(this.size)
      .map(this.toPeer)
      .sort((a, b) => a - b)
      .every((rank, place) => rank === onHost[place]));
  }

  private published(peer: number, step: Step): Step {
    if (wrap(peer, this.size) === this.rank) throw new RangeError("a rank cannot read from itself");
    return Object.assign(step, { published: this.multicasts() });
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
  if (!(region instanceof BufferRegion))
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
