/** A file that the ranks of a communicator read and write together. Offsets are in bytes. */
import {
  closeSync,
  constants,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readSync,
  writeSync,
} from "node:fs";
import { getSystemErrorMap } from "node:util";
import { firstByte, gatherBoxes, isEmpty, viewOf, type Box } from "./boxes.js";
import { requireArray, type TypedArray } from "./data.js";
import { refuse, shown } from "./error.js";
import { addon, type FileFailure } from "./native.js";
import type { Handle } from "./point-to-point.js";
import type { Values } from "./values.js";
import type { Collectives } from "./collectives.js";

const { O_RDONLY, O_RDWR, O_CREAT, O_TRUNC, O_EXCL } = constants;

/** As in node:fs, except that a file which can be written can also be read. */
const flagsFor = {
  r: O_RDONLY,
  "r+": O_RDWR,
  w: O_RDWR | O_CREAT | O_TRUNC,
  wx: O_RDWR | O_CREAT | O_EXCL,
};

/** Read only; read and write; create or truncate; create, and fail if it exists. */
export type FileMode = keyof typeof flagsFor;

/** The most that node:fs moves in one call. */
const STEP_BYTES = 2 ** 30;

/** How much of the file each rank aggregates in a round of two-phase I/O. */
const WINDOW_BYTES = 4 << 20;

function bytesOf(array: TypedArray): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

function causeOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}

function endsBefore(byte: number): Error {
  return new Error(`it ends before byte ${byte}`);
}

function errorOf({ errno, wantedEnd }: FileFailure): Error {
  return errno
    ? Object.assign(new Error(`system error ${errno}`), { errno })
    : endsBefore(wantedEnd);
}

/** A file that the ranks of a communicator have opened together. Offsets are in bytes. */
export class ParallelFile {
  private descriptor: number | undefined;

  /** Use `communicator.open`. `ranks` is the file's own communicator, and `handle` is its handle. */
  constructor(
    private readonly ranks: Collectives & { values: Values; free(): void },
    private readonly handle: Handle,
    /** The path that was opened. */
    readonly path: string,
    mode: FileMode,
  ) {
    if (!Object.hasOwn(flagsFor, mode))
      refuse(
        "open",
        `the mode is ${shown(mode)}, but it must be one of ${Object.keys(flagsFor).join(", ")}`,
      );
    // One rank creates the file, and then the others open it.
    const flags = ranks.rank === 0 ? flagsFor[mode] : flagsFor[mode] & O_RDWR;
    try {
      for (const turn of [ranks.rank === 0, ranks.rank > 0])
        this.together("open", () => turn && (this.descriptor = openSync(path, flags)));
    } catch (error) {
      this.release();
      throw error;
    }
  }

  /** In bytes. */
  get size(): number {
    return this.alone("size", () => fstatSync(this.open).size);
  }

  /** By this rank alone. Gives the number of elements read, which is less only at the file's end. */
  readAt(into: TypedArray, offset: number): number {
    this.check("readAt", into, offset);
    return Math.floor(
      this.alone("readAt", () => this.read(bytesOf(into), offset)) / into.BYTES_PER_ELEMENT,
    );
  }

  /** Not collective. Writes the array at a byte offset. */
  writeAt(array: TypedArray, offset: number): void {
    this.check("writeAt", array, offset);
    this.alone("writeAt", () => this.write(bytesOf(array), offset));
  }

  /** Collective. The ranks' arrays, of any lengths, lie end to end from `offset`. Gives their end. */
  writeOrdered(array: TypedArray, offset = 0): number {
    return this.inOrder("writeOrdered", array, offset, (at) => this.write(bytesOf(array), at));
  }

  /** Collective. Reads what `writeOrdered` writes, and returns the offset of its end. */
  readOrdered(into: TypedArray, offset = 0): number {
    return this.inOrder("readOrdered", into, offset, (at) => this.readWhole(bytesOf(into), at));
  }

  /**
   * Collective. The file holds an array of `shape` from `offset`, with the last index running fastest,
   * and each rank's array is one box of it. Rows of neighbouring boxes are joined into large writes.
   */
  writeBox(array: TypedArray, box: Box, offset = 0): void {
    this.transferBox("writeBox", addon.writeAll, array, box, offset);
  }

  /** Collective. Reads each rank's box of the array in the file; see `writeBox`. */
  readBox(into: TypedArray, box: Box, offset = 0): void {
    this.transferBox("readBox", addon.readAll, into, box, offset);
  }

  /** Collective. Sets the file's size. */
  truncate(bytes: number): void {
    this.ranks.barrier();
    this.together("truncate", () => this.ranks.rank === 0 && ftruncateSync(this.open, bytes));
  }

  /** Collective. Afterwards all that any rank has written is on the disk, and every rank can read it. */
  sync(): void {
    this.together("sync", () => fsyncSync(this.open));
  }

  /** Collective. Closes the file. */
  close(): void {
    const descriptor = this.alone("close", () => this.open);
    this.descriptor = undefined;
    try {
      this.together("close", () => closeSync(descriptor));
    } finally {
      this.ranks.free();
    }
  }

  private release(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.ranks.free();
  }

  private get open(): number {
    if (this.descriptor === undefined) throw new Error("it has been closed");
    return this.descriptor;
  }

  private check(call: string, array: unknown, offset: number): void {
    requireArray(call, "the array", array);
    if (!Number.isSafeInteger(offset) || offset < 0)
      refuse(call, `the offset is ${shown(offset)}, not a whole number from 0`);
  }

  private read(into: Uint8Array, offset: number): number {
    let done = 0;
    for (let more = 1; more > 0 && done < into.length; done += more)
      more = readSync(this.open, into.subarray(done, done + STEP_BYTES), {
        position: offset + done,
      });
    return done;
  }

  private readWhole(into: Uint8Array, offset: number): void {
    if (this.read(into, offset) < into.length) throw endsBefore(offset + into.length);
  }

  private write(from: Uint8Array, offset: number): void {
    for (let done = 0; done < from.length;) {
      const part = from.subarray(done, done + STEP_BYTES);
      done += writeSync(this.open, part, 0, part.length, offset + done);
    }
  }

  private alone<Result>(call: string, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      return refuse(call, `${this.path}: ${causeOf(error)}`, error);
    }
  }

  /** A failure on one rank is a failure on all. */
  private together(call: string, work: () => unknown): void {
    let problem: string | undefined;
    try {
      work();
    } catch (error) {
      problem = causeOf(error);
    }
    const problems = this.ranks.values.allgather(problem);
    const first = problems.findIndex(Boolean);
    if (first >= 0) refuse(call, `${this.path}: ${problems[first]} (on rank ${first})`);
  }

  private inOrder(
    call: string,
    array: TypedArray,
    offset: number,
    move: (at: number) => void,
  ): number {
    this.check(call, array, offset);
    const lengths = this.ranks.values.allgather(array.byteLength);
    const endOf = (ranks: number): number =>
      lengths.slice(0, ranks).reduce((a, b) => a + b, offset);
    this.together(call, () => move(endOf(this.ranks.rank)));
    return endOf(this.ranks.size);
  }

  private transferBox(
    call: string,
    transfer: typeof addon.readAll,
    array: TypedArray,
    box: Box,
    offset: number,
  ): void {
    this.check(call, array, offset);
    const boxes = gatherBoxes(call, this.ranks, array, box);
    const starts = boxes.filter((it) => !isEmpty(it)).map(firstByte);
    let failure: FileFailure | undefined;
    if (starts.length > 0) {
      const view = viewOf(boxes[this.ranks.rank]!);
      const first = starts.reduce((a, b) => Math.min(a, b));
      failure = transfer(this.handle.id(call), this.open, array, view, first, WINDOW_BYTES, offset);
    }
    this.together(call, () => {
      if (failure) throw errorOf(failure);
    });
  }
}
