/** The ranks' boxes of an array in a file: checked, and turned into the engine's file views. */
import type { TypedArray } from "./data.js";
import { refuse } from "./error.js";
import { addon, type FileView } from "./native.js";
import type { Values } from "./values.js";

/** A box of `size` at `start`, within an array of `shape`. */
export type Box = Record<"shape" | "start" | "size", readonly number[]>;

const product = (list: readonly number[]): number => list.reduce((a, b) => a * b, 1);

/** Collective. Every rank's box, with the last axis in bytes. A wrong one is refused on all ranks. */
export function gatherBoxes(
  call: string,
  ranks: { values: Values },
  array: TypedArray,
  { shape, start, size }: Box,
): Box[] {
  const all = ranks.values.allgather({
    shape,
    start,
    size,
    length: array.length,
    each: array.BYTES_PER_ELEMENT,
  });
  return all.map((box, rank) => {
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
    const bytes = { shape: inBytes(box.shape), start: inBytes(box.start), size: inBytes(box.size) };
    if (!isEmpty(bytes) && !Number.isSafeInteger(lastByte(bytes)))
      refuse(call, `rank ${rank}'s box ends beyond byte ${Number.MAX_SAFE_INTEGER}`);
    return bytes;
  });
}

export function isEmpty({ size }: Box): boolean {
  return product(size) === 0;
}

function strideOf({ shape }: Box, axis: number): number {
  return product(shape.slice(axis + 1));
}

/** Where the box starts in the whole array. */
export function firstByte(box: Box): number {
  return box.start.reduce((sum, index, axis) => sum + index * strideOf(box, axis), 0);
}

function lastByte(box: Box): number {
  return firstByte({ ...box, start: box.start.map((index, axis) => index + box.size[axis]! - 1) });
}

/** The tile is one step along the outermost axis on which the box takes any. */
export function viewOf(box: Box): FileView {
  if (isEmpty(box))
    return { displacement: 0, tile: addon.layout(0, 0, new Float64Array()), extent: 0 };
  const { size } = box;
  const outer = size.findIndex((length, axis) => length !== 1 || axis === size.length - 1);
  const levels = size.map((length, axis) => [length, strideOf(box, axis)]).slice(outer + 1);
  return {
    displacement: firstByte(box),
    tile: addon.layout(1, 0, Float64Array.from(levels.reverse().flat())),
    extent: strideOf(box, outer),
  };
}
