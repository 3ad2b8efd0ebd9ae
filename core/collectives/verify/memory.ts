/**
 * One rank's buffers, holding terms. No count is ever chosen: a place in a block is a fraction of it,
 * and a size is a label that two blocks share only if MPI makes them equal. What holds here therefore
 * holds for every count and datatype.
 */
import type { Draft } from "../schedule/draft.js";
import type { Region } from "../../kernel/hooks/schedule.js";
import { range } from "../../util/range.js";
import { Flaw } from "./flaw.js";
import type { Term, Terms } from "./terms.js";

/** It starts where the one before it ends. Memory that nothing has written has no term. */
export interface Piece {
  end: number;
  term: Term | undefined;
}

export interface Block {
  size: number;
  pieces: readonly Piece[];
  /** Which run of blocks the pieces are fractions of. It matters only while there are several. */
  cut: string;
}

/** What a region holds: the same stretch of each of its blocks. */
export interface Contents {
  from: number;
  to: number;
  blocks: readonly Block[];
}

export function wholeBlock(size: number, term?: Term): Block {
  return { size, pieces: [{ end: 1, term }], cut: "" };
}

function append(pieces: Piece[], end: number, term: Term | undefined): void {
  if (pieces.length > 0 && pieces.at(-1)!.term === term) pieces.pop();
  pieces.push({ end, term });
}

/** Appends what lies between two fractions. */
function appendStretch(into: Piece[], pieces: readonly Piece[], from: number, to: number): Piece[] {
  for (let i = 0; from < to; i++) {
    const { end, term } = pieces[i]!;
    if (end > from) append(into, (from = Math.min(end, to)), term);
  }
  return into;
}

/** Whether the two have the same length, and are cut at the same places, at every count. */
export function sameSize(a: Contents, b: Contents): boolean {
  if (a.blocks.length !== b.blocks.length) return false;
  if (a.blocks.length === 0) return true;
  return (
    a.from === b.from &&
    a.to === b.to &&
    a.blocks.every(({ size }, i) => size === b.blocks[i]!.size)
  );
}

export function reduced(terms: Terms, left: Contents, right: Contents): Contents {
  const blocks = left.blocks.map((first, index): Block => {
    const second = right.blocks[index]!;
    const [a, b] = [first.pieces, second.pieces];
    if (a.length > 1 && b.length > 1 && first.cut !== second.cut)
      throw new Flaw("its operands were put together from parts that are cut in different ways");
    const pieces: Piece[] = [];
    for (let i = 0, j = 0; i < a.length;) {
      const end = Math.min(a[i]!.end, b[j]!.end);
      append(pieces, end, terms.reduce(a[i]!.term!, b[j]!.term!));
      if (a[i]!.end === end) i++;
      if (b[j]!.end === end) j++;
    }
    return { size: first.size, pieces, cut: a.length > 1 ? first.cut : second.cut };
  });
  return { from: left.from, to: left.to, blocks };
}

export class Memory {
  private readonly buffers: Block[][];

  /** Each block of a schedule stands for `width` of those here. */
  constructor(
    input: Block[],
    readonly output: Block[],
    scratch: Draft["scratch"],
    private readonly width: number,
  ) {
    this.buffers = [input, output];
    for (const { like, first, count, repeat } of scratch) {
      const model = (i: number): Block =>
        this.buffers[like]![first * width + (i % (count * width))]!;
      this.buffers.push(range(count * width * repeat).map((i) => wholeBlock(model(i).size)));
    }
  }

  /** What is there, written or not. */
  look(region: Region): Contents {
    const [from, to] = [region.from / region.parts, region.to / region.parts];
    if (region.count === 0 || from === to) return { from, to, blocks: [] };
    const first = region.first * this.width;
    const run = this.buffers[region.buffer.id]!.slice(first, first + region.count * this.width);
    if (to - from === 1) return { from, to, blocks: run };

    const sizes = run.length > 1 && run.map(({ size }) => size).join();
    const blocks = run.map(({ size, pieces, cut: earlier }, index) => {
      const cut = sizes ? `${index} of ${sizes}` : "";
      if (pieces.length > 1 && cut !== earlier)
        throw new Flaw(
          `${String(region)} is cut from other blocks than the parts that were written there`,
        );
      return { size, pieces: appendStretch([], pieces, from, to), cut };
    });
    return { from, to, blocks };
  }

  read(region: Region): Contents {
    const contents = this.look(region);
    if (contents.blocks.some(({ pieces }) => pieces.some(({ term }) => !term)))
      throw new Flaw(`it reads ${String(region)} before all of that is written`);
    return contents;
  }

  /** False, with nothing written, if the sizes could differ. */
  write(region: Region, contents: Contents): boolean {
    if (!sameSize(this.look(region), contents)) return false;
    const { from, to, blocks } = contents;
    const buffer = this.buffers[region.buffer.id]!;
    let place = region.first * this.width - 1;
    for (const block of blocks) {
      place++;
      if (to - from === 1) {
        buffer[place] = block;
        continue;
      }
      const old = buffer[place]!.pieces;
      const pieces = appendStretch([], old, 0, from);
      appendStretch(pieces, block.pieces, from, to);
      buffer[place] = {
        size: block.size,
        pieces: appendStretch(pieces, old, to, 1),
        cut: block.cut,
      };
    }
    return true;
  }
}
