/** What a message can be sent from, or received into. */
import { isTypedArray } from "node:util/types";
import { markAsUntransferable } from "node:worker_threads";
import { refuse, shown } from "./error.js";
import { addon } from "./native.js";
import type { NumberArray, TypedArray } from "./arrays.js";

export type { NumberArray, TypedArray };
/** What a message is sent from or received into. */
export type Data = TypedArray | View;

/** Some elements of an array, in a fixed order. Make it once, with `strided` or `subarray`, and reuse it. */
export class View {
  /** @internal */
  readonly layout: object;
  /** How many elements it picks. */
  readonly length: number;
  /** The element size of its array. */
  readonly BYTES_PER_ELEMENT: number;

  /** `levels` are outermost first. */
  constructor(
    /** The array that it selects from. */
    readonly array: TypedArray,
    offset: number,
    levels: readonly { count: number; stride: number }[],
  ) {
    this.BYTES_PER_ELEMENT = array.BYTES_PER_ELEMENT;
    this.length = levels.reduce((product, { count }) => product * count, 1);
    const reaches = levels.map(({ count, stride }) => (count - 1) * stride);
    const first = reaches.reduce((sum, reach) => sum + Math.min(reach, 0), offset);
    const last = reaches.reduce((sum, reach) => sum + Math.max(reach, 0), offset);
    if (this.length > 0 && (first < 0 || last >= array.length)) {
      refuse(
        "view",
        `it reaches from element ${first} to ${last}, but the array has ${array.length}`,
      );
    }
    const flat = levels.toReversed().flatMap(({ count, stride }) => [count, stride]);
    this.layout = addon.layout(array.BYTES_PER_ELEMENT, offset, Float64Array.from(flat));
  }
}

function requireCount(call: string, name: string, value: unknown): void {
  if (!Number.isSafeInteger(value) || (value as number) < 0)
    refuse(call, `${name} is ${shown(value)}, not a whole number from 0`);
}

/** `count` runs of `length` elements, the first at `offset` and each `stride` after the last: a matrix's column, say. */
export function strided(
  array: TypedArray,
  shape: { offset?: number; count: number; stride: number; length?: number },
): View {
  const { offset = 0, count, stride, length = 1 } = shape;
  requireArray("strided", "the array", array);
  for (const [name, value] of Object.entries({ offset, count, length }))
    requireCount("strided", name, value);
  if (!Number.isSafeInteger(stride))
    refuse("strided", `stride is ${shown(stride)}, not a whole number`);
  return new View(array, offset, [
    { count, stride },
    { count: length, stride: 1 },
  ]);
}

/** A box of `size` at `start`, within an array of `shape` whose last index runs fastest. */
export function subarray(
  array: TypedArray,
  box: Record<"shape" | "start" | "size", readonly number[]>,
): View {
  const { shape, start, size } = box;
  requireArray("subarray", "the array", array);
  if (start.length !== shape.length || size.length !== shape.length)
    refuse("subarray", "shape, start and size differ in length");
  let offset = 0;
  const levels = shape.map((extent, axis) => {
    const [from, count] = [start[axis]!, size[axis]!];
    for (const [name, value] of Object.entries({ shape: extent, start: from, size: count }))
      requireCount("subarray", `${name}[${axis}]`, value);
    if (from + count > extent)
      refuse("subarray", `along axis ${axis}, ${count} from ${from} is more than ${extent}`);
    const stride = shape.slice(axis + 1).reduce((product, it) => product * it, 1);
    offset += from * stride;
    return { count, stride };
  });
  return new View(array, offset, levels);
}

export function requireArray(
  call: string,
  name: string,
  value: unknown,
): asserts value is TypedArray {
  // The first test is all that the usual case pays for.
  if (value instanceof Float64Array || isTypedArray(value)) return;
  refuse(
    call,
    `${name} is ${shown(value)}, not a typed array such as a Float64Array. To send other values, see world.values`,
  );
}

export function requireData(call: string, value: unknown): asserts value is Data {
  if (!(value instanceof View)) requireArray(call, "the buffer", value);
}

/** Makes sure that the memory stays where it is while JavaScript runs beside an operation on it. */
export function pin(call: string, data: Data | undefined): void {
  const buffer = data instanceof View ? data.array.buffer : data?.buffer;
  if (!buffer) return;
  if ((buffer as { resizable?: boolean }).resizable)
    refuse(call, "the array's buffer is resizable, so it could shrink while in use");
  markAsUntransferable(buffer);
}
