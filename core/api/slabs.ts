/**
 * Two-phase access to an array in a file. In each round every rank looks after one slab of the file,
 * and the rows of all the ranks' boxes that fall in it travel to or from that rank.
 */
import type { Communicator } from "./communicator.js";
import type { TypedArray } from "./data.js";
import { refuse } from "./error.js";

/** A box of `size` at `start`, within an array of `shape`. */
export type Box = Record<"shape" | "start" | "size", readonly number[]>;

/** Bytes at an offset from the start of the whole array. */
export interface Run {
  bytes: Uint8Array;
  at: number;
}

const SLAB_BYTES = 4 << 20;

const product = (list: readonly number[]): number => list.reduce((a, b) => a * b, 1);

/** How many of a box's bytes lie before an offset in the whole array. */
function bytesBefore({ shape, start, size }: Box, offset: number): number {
  let count = 0;
  for (const axis of shape.keys()) {
    const step = product(shape.slice(axis + 1));
    const index = Math.floor(offset / step) - start[axis]!;
    count += Math.min(Math.max(index, 0), size[axis]!) * product(size.slice(axis + 1));
    if (index < 0 || index >= size[axis]!) break;
    offset %= step;
  }
  return count;
}

/** Calls back with the place in the whole array, and the length, of each run of a box's bytes. */
function eachRun(
  { shape, start, size }: Box,
  from: number,
  end: number,
  visit: (at: number, length: number) => void,
): void {
  const row = size.at(-1)!;
  while (from < end) {
    let [at, step, rest] = [0, 1, from];
    for (let axis = shape.length - 1; axis >= 0; step *= shape[axis--]!) {
      at += (start[axis]! + (rest % size[axis]!)) * step;
      rest = Math.floor(rest / size[axis]!);
    }
    const length = Math.min(row - (from % row), end - from);
    visit(at, length);
    from += length;
  }
}

export class Slabs {
  /** Every rank's, with the last axis in bytes. */
  private readonly boxes: Box[];
  private readonly slab = new Uint8Array(SLAB_BYTES);
  /** Where the first rank's slab of this round starts. */
  private origin = -Infinity;

  /** Collective. */
  constructor(
    call: string,
    private readonly ranks: Communicator,
    array: TypedArray,
    { shape, start, size }: Box,
  ) {
    const all = ranks.values.allgather({
      shape,
      start,
      size,
      length: array.length,
      each: array.BYTES_PER_ELEMENT,
    });
    this.boxes = all.map((box, rank) => {
      const inside = (extent: number, axis: number): boolean =>
        [extent, box.start[axis]!, box.size[axis]!].every(
          (it) => Number.isSafeInteger(it) && it >= 0,
        ) && box.start[axis]! + box.size[axis]! <= extent;
      const fits =
        box.shape.length > 0 &&
        [box.start, box.size].every((it) => it.length === box.shape.length) &&
        box.shape.every(inside);
      if (box.each !== all[0]!.each)
        refuse(
          call,
          `rank ${rank}'s elements have ${box.each} bytes, but rank 0's have ${all[0]!.each}`,
        );
      if (!fits || String(box.shape) !== String(all[0]!.shape))
        refuse(
          call,
          `rank ${rank}'s box of [${box.size}] at [${box.start}] in [${box.shape}] is no part of rank 0's array`,
        );
      if (product(box.size) !== box.length)
        refuse(
          call,
          `rank ${rank}'s box has ${product(box.size)} elements, but its array has ${box.length}`,
        );
      const inBytes = (list: readonly number[]): number[] => list.with(-1, list.at(-1)! * box.each);
      return { shape: inBytes(box.shape), start: inBytes(box.start), size: inBytes(box.size) };
    });
  }

  /** Moves on to the next round, which starts at the first byte that is left; false if none is. */
  next(): boolean {
    const passed = Math.max(0, this.startOf(this.ranks.size));
    this.origin = Infinity;
    for (const box of this.boxes.filter(({ size }) => product(size) > 0)) {
      const from = bytesBefore(box, passed);
      eachRun(
        box,
        from,
        Math.min(from + 1, product(box.size)),
        (at) => (this.origin = Math.min(this.origin, at)),
      );
    }
    return this.origin < Infinity;
  }

  /** Collective. Gives the parts of this rank's slab that some box covers. */
  collect(own: Uint8Array): Run[] {
    const { part, given, taken, packed } = this.shares(own);
    this.ranks.alltoallv(part, packed, given, taken);
    return this.runs((at, length, place) =>
      this.slab.set(packed.subarray(place, place + length), at),
    );
  }

  /** Collective. `fill` reads into those parts. */
  deal(own: Uint8Array, fill: (run: Run) => void): void {
    const { part, given, taken, packed } = this.shares(own);
    this.runs(() => {}).forEach(fill);
    this.runs((at, length, place) => packed.set(this.slab.subarray(at, at + length), place));
    this.ranks.alltoallv(packed, part, taken, given);
  }

  private startOf(rank: number): number {
    return this.origin + rank * SLAB_BYTES;
  }

  private within(box: Box, rank: number): [from: number, end: number] {
    if (product(box.size) === 0) return [0, 0];
    return [bytesBefore(box, this.startOf(rank)), bytesBefore(box, this.startOf(rank + 1))];
  }

  /** `part` of this rank's box goes to the slabs, and `packed` holds what its own slab has of each box. */
  private shares(own: Uint8Array): {
    part: Uint8Array;
    given: number[];
    taken: number[];
    packed: Uint8Array;
  } {
    const { rank } = this.ranks;
    const lengthOf = ([from, end]: [number, number]): number => end - from;
    const ranges = this.boxes.map((_, other) => this.within(this.boxes[rank]!, other));
    const taken = this.boxes.map((box) => lengthOf(this.within(box, rank)));
    return {
      part: own.subarray(ranges[0]![0], ranges.at(-1)![1]),
      given: ranges.map(lengthOf),
      taken,
      packed: new Uint8Array(taken.reduce((a, b) => a + b)),
    };
  }

  /** Visits each piece with its places in the slab and in `packed`, and gives the pieces joined. */
  private runs(visit: (at: number, length: number, place: number) => void): Run[] {
    const start = this.startOf(this.ranks.rank);
    const covered = Buffer.alloc(SLAB_BYTES + 1);
    let place = 0;
    for (const box of this.boxes) {
      eachRun(box, ...this.within(box, this.ranks.rank), (at, length) => {
        visit(at - start, length, place);
        covered.fill(1, at - start, at - start + length);
        place += length;
      });
    }
    const runs: Run[] = [];
    for (let first, end = 0; (first = covered.indexOf(1, end)) >= 0;) {
      end = covered.indexOf(0, first);
      runs.push({ bytes: this.slab.subarray(first, end), at: start + first });
    }
    return runs;
  }
}
