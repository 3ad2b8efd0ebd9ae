/** Windows: arrays that other ranks read and write, with no call on their owner's side. */
import { enums } from "../control/messages.js";
import { pin, requireArray, requireData, View, type Data, type TypedArray } from "./data.js";
import { MpiError, refuse, shown } from "./error.js";
import { ANY } from "./native.js";
import { NOBODY, type Handle } from "./point-to-point.js";
import { requireArithmetic, type Reduction } from "./reductions.js";
import { operators, windows, type Made, type Synchronizations } from "./window-native.js";

/** A typed array's constructor, such as Float64Array. */
export interface ArrayType<A extends TypedArray> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): A;
  readonly BYTES_PER_ELEMENT: number;
  readonly prototype: A;
}

/** How an accumulate combines its data with the window's. */
export type WindowOperator = Extract<Reduction, string> | "replace";
type Element<A> = A extends BigInt64Array | BigUint64Array ? bigint : number;

const arithmetic = ["sum", "prod", "min", "max"] as const;
const integerOnly = ["land", "lor", "lxor", "band", "bor", "bxor"] as const;
const numbered = (names: readonly (typeof enums.Operator)[number][]): Map<string, number> =>
  new Map([
    ...names.map((name) => [name, enums.Operator.indexOf(name)] as const),
    ["replace", operators.replace],
  ]);
const floatOperators = numbered(arithmetic);
const integerOperators = numbered([...arithmetic, ...integerOnly]);

/** Other ranks may use a window whether or not this one still refers to it. */
const unfreed = new Set<object>();

/** Gives what the addon has refused the form of every other error. */
function rethrow(call: string, error: unknown): never {
  if (error instanceof MpiError) throw error;
  refuse(call, (error as Error).message.replace(/^smc: /, ""));
}

/**
 * Each rank has a part. Operations belong in an epoch: between two fences, between `start` and
 * `complete`, or under a lock. Leave their arrays alone until its end, or until a flush.
 */
export class Window<A extends TypedArray = TypedArray> {
  /** This process's rank in the window's communicator. */
  readonly rank: number;
  /** The number of ranks. */
  readonly size: number;

  private readonly ranks: Handle;
  private readonly kind: string;
  private readonly operators: Map<string, number>;
  /** One element each, for the atomic operations. */
  private readonly cells: Record<"value" | "expected" | "result", A>;
  /** By target: the arrays that messages under way still need. */
  private readonly borrowed = new Map<number, Set<Data>>();

  constructor(
    communicator: Handle,
    protected readonly made: Made,
    /** This rank's part. */
    readonly local: A,
  ) {
    ({ rank: this.rank, size: this.size } = this.ranks = communicator);
    const kind = (this.kind = local[Symbol.toStringTag]);
    this.operators = kind.startsWith("Float") ? floatOperators : integerOperators;
    const cell = (): A => new globalThis[kind](1) as A;
    this.cells = { value: cell(), expected: cell(), result: cell() };
    unfreed.add(this);
  }

  /** How many elements a rank's part has. */
  lengthOf(rank: number): number {
    const { bytes, unit } = this.made.parts[this.ranks.checkRank("lengthOf", "rank", rank)]!;
    return bytes / unit;
  }

  /** Writes `data` to a rank's part, from element `offset` on. */
  put(data: A | View, rank: number, offset = 0): void {
    if (!this.admits("put", data, rank, offset)) return;
    try {
      windows.put(this.made.id, rank, offset, data);
    } catch (error) {
      rethrow("put", error);
    }
  }

  /** Fills `data` from a rank's part, from element `offset` on. */
  get(data: A | View, rank: number, offset = 0): void {
    if (!this.admits("get", data, rank, offset)) return;
    try {
      windows.get(this.made.id, rank, offset, data);
    } catch (error) {
      rethrow("get", error);
    }
  }

  /** Combines `data` into a rank's part, atomically for each element. `before` gets what was there. */
  accumulate(
    data: A | View,
    rank: number,
    offset: number,
    operator: WindowOperator,
    before?: A | View,
  ): void {
    const number = this.numberOf("accumulate", operator);
    if (!this.admits("accumulate", data, rank, offset)) return;
    if (before !== undefined) this.admits("accumulate", before, rank, offset);
    if (before && before.length !== data.length)
      refuse("accumulate", `the data has ${data.length} elements, but the result ${before.length}`);
    try {
      if (before)
        windows.getAccumulate(this.made.id, rank, offset, number, this.local, data, before);
      else windows.accumulate(this.made.id, rank, offset, number, this.local, data);
    } catch (error) {
      rethrow("accumulate", error);
    }
  }

  /** Atomically combines one value into an element, and returns what was there. */
  fetchAndOp(
    value: Element<A>,
    rank: number,
    offset: number,
    operator: WindowOperator,
  ): Element<A> {
    const number = this.numberOf("fetchAndOp", operator);
    return this.fetch("fetchAndOp", rank, offset, number, this.cell("fetchAndOp", "value", value));
  }

  /** Atomically reads one element, and returns it. */
  load(rank: number, offset: number): Element<A> {
    return this.fetch("load", rank, offset, operators.read, undefined);
  }

  /** Atomically sets an element to `value` if it is `expected`, and returns what was there. */
  compareAndSwap(
    expected: Element<A>,
    value: Element<A>,
    rank: number,
    offset: number,
  ): Element<A> {
    const call = "compareAndSwap";
    if (this.operators === floatOperators)
      refuse(call, `it needs integers, not ${shown(this.local)}`);
    this.checkPlace(call, rank, offset, 1);
    const [wanted, given] = [
      this.cell(call, "expected", expected),
      this.cell(call, "value", value),
    ];
    try {
      windows.compareAndSwap(this.made.id, rank, offset, given, wanted, this.cells.result);
    } catch (error) {
      rethrow(call, error);
    }
    return this.cells.result[0] as Element<A>;
  }

  /** Collective. Ends every rank's operations, and lets all ranks begin new ones. */
  fence(): void {
    this.synchronize("fence");
    this.borrowed.clear();
  }

  /** Opens this rank's part to these ranks, until `wait`. */
  post(origins: readonly number[]): void {
    this.synchronize("post", this.list("post", origins));
  }

  /** Returns once these ranks have posted. This one may then use their parts, until `complete`. */
  start(targets: readonly number[]): void {
    this.synchronize("start", this.list("start", targets));
  }

  /** Completes this rank's operations, and ends the epoch that `start` began. */
  complete(): void {
    this.synchronize("complete");
    this.borrowed.clear();
  }

  /** Returns once every rank that `post` named has completed. */
  wait(): void {
    this.synchronize("wait");
  }

  /** Locks a rank's part: exclusively, or with `shared` together with other shared locks. */
  lock(rank: number, { shared = false } = {}): void {
    this.synchronize("lock", this.ranks.checkRank("lock", "rank", rank), Number(!shared));
  }

  /** Completes the operations on that rank's part, and releases the lock. */
  unlock(rank: number): void {
    this.synchronize("unlock", this.ranks.checkRank("unlock", "rank", rank));
    this.borrowed.delete(rank);
  }

  /** A shared lock on every part. It is not collective. */
  lockAll(): void {
    this.synchronize("lockAll");
  }

  /** Completes all operations, and ends the epoch that `lockAll` began. */
  unlockAll(): void {
    this.synchronize("unlockAll");
    this.borrowed.clear();
  }

  /** Under a lock: ends the operations on one rank's part, or on all. */
  flush(rank?: number): void {
    this.synchronize(
      "flush",
      rank === undefined ? ANY : this.ranks.checkRank("flush", "rank", rank),
    );
    if (rank === undefined) this.borrowed.clear();
    else this.borrowed.delete(rank);
  }

  /** Orders this rank's own reads and writes of the window's arrays: a memory barrier. */
  sync(): void {
    this.synchronize("sync");
  }

  /** Collective. The arrays stay usable, but no operation reaches them any more. */
  free(): void {
    this.synchronize("free");
    this.borrowed.clear();
    unfreed.delete(this);
  }

  private synchronize(call: keyof Synchronizations, first?: number | Int32Array, second = 0): void {
    this.requireUnfreed(call);
    try {
      windows[call](this.made.id, first as never, second);
    } catch (error) {
      rethrow(call, error);
    }
  }

  private fetch(
    call: string,
    rank: number,
    offset: number,
    operator: number,
    operand?: A,
  ): Element<A> {
    this.checkPlace(call, rank, offset, 1);
    const { result } = this.cells;
    try {
      windows.fetchAndOp(this.made.id, rank, offset, operator, result, operand, result);
    } catch (error) {
      rethrow(call, error);
    }
    return result[0] as Element<A>;
  }

  /** False if there is nothing to do. */
  private admits(call: string, data: Data, rank: number, offset: number): boolean {
    requireData(call, data);
    const array = data instanceof View ? data.array : data;
    if (array[Symbol.toStringTag] !== this.kind)
      refuse(call, `the array is ${shown(array)}, but the window holds ${shown(this.local)}`);
    if (rank === NOBODY) return false;
    this.checkPlace(call, rank, offset, data.length);
    if (rank !== this.rank && this.made.parts[rank]!.start === undefined) {
      pin(call, data);
      this.borrowed.set(rank, (this.borrowed.get(rank) ?? new Set<Data>()).add(data));
    }
    return true;
  }

  private checkPlace(call: string, rank: number, offset: number, length: number): void {
    this.requireUnfreed(call);
    const { bytes, unit } = this.made.parts[this.ranks.checkRank(call, "rank", rank)]!;
    if (unit !== this.local.BYTES_PER_ELEMENT)
      refuse(call, `the window is ${shown(this.local)} here, but of another kind on rank ${rank}`);
    if (!Number.isSafeInteger(offset) || offset < 0)
      refuse(call, `the offset is ${shown(offset)}, not a whole number from 0`);
    if (offset + length > bytes / unit) {
      const last = offset + length - 1;
      refuse(call, `it reaches element ${last}, but rank ${rank}'s part has ${bytes / unit}`);
    }
  }

  private requireUnfreed(call: string): void {
    if (!unfreed.has(this)) refuse(call, "the window has been freed");
  }

  private numberOf(call: string, operator: WindowOperator): number {
    if (operator !== "replace") requireArithmetic(call, this.local);
    return (
      this.operators.get(operator) ??
      refuse(
        call,
        `the operator is ${shown(operator)}, but for ${shown(this.local)} it must be one of ${[...this.operators.keys()].join(", ")}`,
      )
    );
  }

  private cell(call: string, name: "value" | "expected", value: Element<A>): A {
    const cell = this.cells[name];
    if (typeof value !== typeof cell[0])
      refuse(call, `${shown(value)} is not a ${typeof cell[0]}, as in ${shown(cell)}`);
    cell[0] = value;
    return cell;
  }

  private list(call: string, ranks: readonly number[]): Int32Array {
    if (!Array.isArray(ranks)) refuse(call, `the ranks are ${shown(ranks)}, not an array`);
    const real = new Set<number>(ranks.filter((rank) => rank !== NOBODY));
    return Int32Array.from(real, (rank) => this.ranks.checkRank(call, "rank", rank));
  }
}

/** A window whose parts lie end to end in memory that all of its ranks see. */
export class SharedWindow<A extends TypedArray = TypedArray> extends Window<A> {
  /** Every rank's part, in the order of the ranks. */
  readonly array: A;

  constructor(
    communicator: Handle,
    made: Made,
    private readonly Type: ArrayType<A>,
  ) {
    super(communicator, made, partOf(made, communicator.rank, Type));
    this.array = new Type(made.buffer!, 0, made.buffer!.byteLength / Type.BYTES_PER_ELEMENT);
  }

  /** One rank's part of `array`. */
  part(rank: number): A {
    this.lengthOf(rank);
    return partOf(this.made, rank, this.Type);
  }
}

function partOf<A extends TypedArray>(made: Made, rank: number, Type: ArrayType<A>): A {
  const { start, bytes } = made.parts[rank]!;
  return new Type(made.buffer!, start!, bytes / Type.BYTES_PER_ELEMENT);
}

export function createWindow<A extends TypedArray>(on: Handle, array: A): Window<A> {
  requireArray("window", "the array", array);
  pin("window", array);
  try {
    return new Window(on, windows.create(on.id("window"), array), array);
  } catch (error) {
    rethrow("window", error);
  }
}

function allocate<A extends TypedArray>(
  call: "allocateWindow" | "sharedWindow",
  on: Handle,
  Type: ArrayType<A>,
  length: number,
): Made {
  if (typeof Type !== "function" || !Type.BYTES_PER_ELEMENT)
    refuse(call, `the type is ${shown(Type)}, not a typed array's class, such as Float64Array`);
  const unit = Type.BYTES_PER_ELEMENT;
  if (!Number.isSafeInteger(length) || length < 0)
    refuse(call, `the length is ${shown(length)}, not a whole number from 0`);
  try {
    const make = call === "sharedWindow" ? windows.allocateShared : windows.allocate;
    const made = make(on.id(call), length * unit, unit);
    const odd = made.parts.findIndex((part) => part.unit !== unit);
    if (odd >= 0) refuse(call, `rank ${odd} asks for another kind of array`);
    return made;
  } catch (error) {
    rethrow(call, error);
  }
}

export function allocateWindow<A extends TypedArray>(
  on: Handle,
  Type: ArrayType<A>,
  length: number,
): Window<A> {
  const made = allocate("allocateWindow", on, Type, length);
  return new Window(on, made, partOf(made, on.rank, Type));
}

export function sharedWindow<A extends TypedArray>(
  on: Handle,
  Type: ArrayType<A>,
  length: number,
): SharedWindow<A> {
  return new SharedWindow(on, allocate("sharedWindow", on, Type, length), Type);
}

export const hostNumber = (handle: Handle): number => windows.host(handle.id("splitByHost"));
