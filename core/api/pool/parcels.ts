/**
 * Values whose large typed arrays travel beside them, each as a message of its own, straight from
 * one process's memory to the other's. The rest goes as `values` do.
 */
import { isTypedArray } from "node:util/types";
import type { TypedArray } from "../arrays.js";
import type { Intercommunicator } from "../communicator.js";
import { pack } from "../packing.js";

const [HEAD, ARRAY] = [0, 1];
/** A message of its own costs more than copying this much. */
const LEAST_BYTES = 8 << 10;
/** The one key of what stands in an array's place. */
const PLACEHOLDER = "\0array";

type Bulk = TypedArray | ArrayBuffer;

export interface Parcel {
  head: Uint8Array;
  arrays: Uint8Array[];
}

/** The value, and for each array the name of its type and its size. */
type Head = [value: unknown, ...arrays: [type: string, bytes: number][]];

const isBulk = (value: object): value is Bulk =>
  isTypedArray(value) || value instanceof ArrayBuffer;

/** Undefined for an object that the codec takes whole. */
function partsOf(value: object): Iterable<unknown> | undefined {
  if (Array.isArray(value) || value instanceof Set) return value;
  if (value instanceof Map) return value.values();
  const isRecord = Object.prototype.toString.call(value) === "[object Object]";
  return isRecord ? Object.values(value) : undefined;
}

function holdsLargeArray(value: unknown, seen: Set<object>): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (isBulk(value)) return value.byteLength >= LEAST_BYTES;
  for (const part of partsOf(value) ?? []) {
    if (typeof part !== "object" || part === null || seen.has(part)) continue;
    if (holdsLargeArray(part, seen.add(part))) return true;
  }
  return false;
}

/** A copy of the value's structure, with what `swap` gives in place of some of its objects. */
function replaced(root: unknown, swap: (value: object) => object | undefined): unknown {
  const copies = new Map<object, object>();
  const copyOf = (value: unknown): unknown => {
    if (typeof value !== "object" || value === null) return value;
    const done = copies.get(value) ?? swap(value) ?? (partsOf(value) ? undefined : value);
    const copy =
      done ??
      (Array.isArray(value)
        ? []
        : value instanceof Set
          ? new Set()
          : value instanceof Map
            ? new Map()
            : {});
    copies.set(value, copy);
    if (done) return done;
    if (copy instanceof Set) for (const item of value as Set<unknown>) copy.add(copyOf(item));
    else if (copy instanceof Map)
      for (const [key, item] of value as typeof copy) copy.set(key, copyOf(item));
    else if (Array.isArray(copy)) for (const item of value as unknown[]) copy.push(copyOf(item));
    else for (const [key, item] of Object.entries(value)) Reflect.set(copy, key, copyOf(item));
    return copy;
  };
  return copyOf(root);
}

function typeOf(array: Bulk): string {
  return Buffer.isBuffer(array) ? "Buffer" : array[Symbol.toStringTag];
}

function withType(memory: ArrayBuffer, type: string): Bulk {
  if (type === "ArrayBuffer") return memory;
  if (type === "Buffer") return Buffer.from(memory);
  return new globalThis[type as "Uint8Array"](memory);
}

function bytesOf(array: Bulk): Uint8Array {
  const bytes = isTypedArray(array)
    ? new Uint8Array(array.buffer, array.byteOffset, array.byteLength)
    : new Uint8Array(array);
  // One that could shrink while it is being sent is copied.
  return (bytes.buffer as { resizable?: boolean }).resizable ? bytes.slice() : bytes;
}

/** Throws for a value that cannot be sent. */
export function wrap(value: unknown): Parcel {
  if (!holdsLargeArray(value, new Set())) return { head: pack([value]), arrays: [] };
  const arrays: Bulk[] = [];
  const rest = replaced(value, (it) =>
    isBulk(it) && it.byteLength >= LEAST_BYTES ? { [PLACEHOLDER]: arrays.push(it) - 1 } : undefined,
  );
  const head: Head = [rest, ...arrays.map((it): [string, number] => [typeOf(it), it.byteLength])];
  return { head: pack(head), arrays: arrays.map(bytesOf) };
}

export function send(
  to: Intercommunicator,
  rank: number,
  { head, arrays }: Parcel,
): Promise<unknown> {
  const sent = to.isend(head, rank, HEAD);
  if (arrays.length === 0) return sent;
  return Promise.all([sent, ...arrays.map((array) => to.isend(array, rank, ARRAY))]);
}

export async function receive<Value>(from: Intercommunicator, rank: number): Promise<Value> {
  const [value, ...described] = await from.values.irecv<Head>(rank, HEAD);
  if (described.length === 0) return value as Value;
  const memories = described.map(([, bytes]) => Buffer.allocUnsafeSlow(bytes));
  await Promise.all(memories.map((memory) => from.irecv(memory, rank, ARRAY)));
  const arrays = described.map(([type], index) => withType(memories[index]!.buffer, type));
  return replaced(value, (it) =>
    PLACEHOLDER in it ? arrays[it[PLACEHOLDER] as number] : undefined,
  ) as Value;
}
