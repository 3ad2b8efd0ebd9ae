/** What an algorithm writes its schedule with. core/collectives/schedule implements it. */

export interface BufferInfo {
  /** 0 is the input, 1 the output, and the rest are scratch. */
  id: number;
  name: string;
  /** False for a buffer that this rank doesn't have, such as a gather's output away from the root. */
  present: boolean;
  /** A step may take only one of its blocks at a time. */
  scattered: boolean;
}

/**
 * Part of a buffer, named without knowing counts or datatypes: of `count` blocks from `first`, the
 * parts `from` up to `to` out of `parts`.
 */
export interface Region {
  readonly buffer: BufferInfo;
  readonly first: number;
  readonly count: number;
  readonly from: number;
  readonly to: number;
  readonly parts: number;
  /** One block. The index wraps around, so -1 is the last. */
  block(index: number): Region;
  /** `count` blocks in a row, from `first`. */
  blocks(first: number, count: number): Region;
  /**
   * Cuts the region into `parts` nearly equal parts, some of which may be empty, and gives a function
   * for `count` of them in a row. The index wraps around.
   */
  split(parts: number): (index: number, count?: number) => Region;
  /** Whether the two could share a byte, for some count. */
  overlaps(other: Region): boolean;
  equals(other: Region): boolean;
  /** The same place in another buffer, whose blocks start `shift` later. */
  movedTo(buffer: BufferInfo, shift?: number): Region;
  /** As the engine gets it. */
  toOperand(): Record<"buffer" | "first" | "count" | "from" | "to" | "parts", number>;
}

/** Made by a builder, and run by being put in a round. */
export type Step =
  | { kind: "send"; peer: number; left: Region }
  | { kind: "publish"; readers: readonly number[]; left: Region }
  | { kind: "receive"; peer: number; target: Region; published?: boolean }
  | {
      kind: "reduce";
      peer: number;
      target: Region;
      left: Region;
      incomingFirst: boolean;
      published?: boolean;
    }
  | { kind: "copy"; target: Region; left: Region }
  | { kind: "combine"; target: Region; left: Region; right: Region };

/** A round takes lists, and passes over `false`, so that steps can be conditional. */
export type Steps = Step | false | undefined | readonly Steps[];

export interface ReduceOptions {
  own?: Region;
  incomingFirst?: boolean;
}

/** Makes the steps and rounds of one rank's schedule. */
export interface Builder {
  /**
   * Peers wrap around, so `rank - 1` is always a rank. Messages between two ranks match in order.
   * With no region, the message is empty.
   */
  send(peer: number, from?: Region): Step;
  recv(peer: number, into?: Region): Step;
  /**
   * Receives, and sets `into` to the reduction of what came with `own`, which is `into` by default.
   * The lower rank's data is the left operand, unless `incomingFirst` says otherwise.
   * Other steps of the round still see the old `into`; several reductions apply in the order given.
   */
  reduce(peer: number, into: Region, options?: ReduceOptions): Step;
  /**
   * Sends to every other rank, each of which takes it with `read` or `reduceFrom`. It ends only when
   * all of them have come to that step. Among the ranks of one host it is written to shared memory
   * once, and read from there.
   */
  publish(from?: Region): Steps;
  /** As `recv` and `reduce`, for what the peer publishes. */
  read(peer: number, into?: Region): Step;
  reduceFrom(peer: number, into: Region, options?: ReduceOptions): Step;
  copy(from: Region, into: Region): Step;
  /** Sets `into` to the reduction of `left` and `right`, either of which it may be. */
  combine(into: Region, left: Region, right: Region): Step;
  /** The steps of a round run side by side, and the next round starts when all have ended. */
  round(...steps: Steps[]): void;
  /**
   * As a `for` loop over the turns from 0, for rounds whose every peer, block and part is `a + b * turn`
   * before it wraps around. A long loop of a built-in algorithm is worked out from a few of its turns.
   */
  loop(turns: number, body: (turn: number) => void): void;
  /** A buffer with blocks of the same sizes as those of `like`, `repeat` times over, end to end. */
  scratch(like: Region, repeat?: number): Region;
  /** A builder for the same schedule in which peer i is `members[i]`: for an algorithm within another. */
  among(members: readonly number[]): Builder;
}
