/**
 * Values as MessagePack. Keeping track of shared references and of types beyond JSON's doubles the time
 * that a small value takes, so one that has neither goes without. The length of the list around a value
 * says which way it was packed.
 */
import type { Packr } from "msgpackr";
import { createRequire } from "node:module";

const LIST_OF_ONE = 0x91;
const LIST_OF_TWO = 0x92;
/** Larger values are not searched. */
const MOST_PLAIN_OBJECTS = 16;

/** msgpackr's REUSE_BUFFER_MODE and RESET_BUFFER_MODE: it gives its own buffer, and takes it back next time. */
const BORROWED = 512 | 1024;

/** The value lies from `start` to `end`, if it has those. */
export type Borrowed = Buffer & { start?: number; end?: number };

let loaded: { plain: Packr; full: Packr } | undefined;

function packers(): { plain: Packr; full: Packr } {
  if (loaded) return loaded;
  const { Packr } = createRequire(import.meta.url)("msgpackr") as typeof import("msgpackr");
  const writeFunction = (): never => {
    throw new TypeError("it holds a function");
  };
  return (loaded = {
    plain: new Packr({ useRecords: false, variableMapSize: true }),
    full: new Packr({
      structuredClone: true,
      copyBuffers: true,
      useBigIntExtension: true,
      writeFunction,
    }),
  });
}

function isPlain(value: unknown, seen: object[]): boolean {
  if (typeof value !== "object")
    return typeof value === "number" || typeof value === "string" || typeof value === "boolean";
  if (value === null) return true;
  if (seen.includes(value) || seen.push(value) > MOST_PLAIN_OBJECTS) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Array.prototype) {
    for (const item of value as unknown[])
      if (typeof item !== "number" && !isPlain(item, seen)) return false;
  } else if (prototype === Object.prototype) {
    for (const key in value) if (!isPlain(value[key as never], seen)) return false;
  } else {
    return false;
  }
  return true;
}

export function pack(value: unknown): Buffer {
  const { plain, full } = packers();
  return isPlain(value, []) ? plain.pack([value]) : full.pack([value, null]);
}

/** Good until the next value is packed. It saves making a Buffer, which is a quarter of packing a small value. */
export function packBorrowed(value: unknown): Borrowed {
  const { plain, full } = packers();
  return isPlain(value, []) ? plain.pack([value], BORROWED) : full.pack([value, null]);
}

/** The value is in the first `length` bytes. */
export function unpack(bytes: Uint8Array, length: number): unknown {
  if (bytes[0] !== LIST_OF_ONE && bytes[0] !== LIST_OF_TWO)
    throw new Error("it starts like no value");
  const { plain, full } = packers();
  return ((bytes[0] === LIST_OF_ONE ? plain : full).unpack(bytes, length) as unknown[])[0];
}
