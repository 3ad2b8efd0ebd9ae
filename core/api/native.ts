/** The addon (native/addon). It trusts its arguments, so everything is checked before it is called. */
import { createRequire } from "node:module";
import { nativeFile, root } from "../util/paths.js";
import type { TypedArray } from "./arrays.js";
import type { errorFromAddon } from "./error.js";

/** The addon finds a view's elements by its array and its layout. */
type Data = TypedArray | { readonly array: TypedArray; readonly layout: object };

export interface UserReduction {
  apply(left: ArrayBuffer, right: ArrayBuffer): void;
  commutative: boolean;
}

type Message<Buffer = Data> = [communicator: number, buffer: Buffer, peer: number, tag: number];

/** The number of equal blocks, or the length of each. */
export type Blocks = number | readonly number[];

type Collective = [
  communicator: number,
  operation: number,
  root: number,
  input: Data | undefined,
  inputBlocks: Blocks,
  output: Data | undefined,
  outputBlocks: Blocks,
  reduction: number | UserReduction | undefined,
];

/** From `displacement` on, a layout repeats every `extent` bytes of a file. */
export interface FileView {
  displacement: number;
  tile: object;
  extent: number;
}

/** Offsets count from `origin`. `first` is the lowest that any rank touches, and all must agree on it. */
type FileTransfer = [
  communicator: number,
  descriptor: number,
  array: TypedArray,
  view: FileView,
  first: number,
  windowBytes: number,
  origin: number,
];

/** Either an errno, negative as in Node, or the end of a run that the file ends before. */
export interface FileFailure {
  errno: number;
  wantedEnd: number;
}

/** A new communicator. Its members are ranks of the job. */
export interface Made {
  id: number;
  rank: number;
  members: number[];
  remoteSize: number;
}

/** The root gives the question that is answered with a channel, or the channel itself. */
type Connection = [
  communicator: number,
  root: number,
  first: boolean,
  channel: Buffer | number | undefined,
];

/** Blocking calls fill in `status`. The others give a number, which `takeEnded` later puts there. */
interface Addon {
  /** `spinMilliseconds`: how long a wait polls before it sleeps. */
  init(
    status: Float64Array,
    wake: () => void,
    makeError: typeof errorFromAddon,
  ): {
    rank: number;
    size: number;
    firstRank: number;
    host: string;
    spinMilliseconds: number;
    longWaitMilliseconds: number;
    recorded: boolean;
  };
  finalize(): void;
  abort(status: number, reason: string): never;

  send(...message: Message): void;
  /** Sends the elements from `start` up to `end`. */
  sendPart(...message: [...Message<TypedArray>, start: number, end: number]): void;
  isend(...message: Message): number;
  ssend(...message: Message): void;
  issend(...message: Message): number;
  recv(...message: Message): void;
  irecv(...message: Message): number;
  /** A message that is too large for the buffer comes in a new one. */
  recvWhole(...message: Message<TypedArray | undefined>): Buffer | undefined;
  irecvWhole(...message: Message<undefined>): number;
  sendrecv(...both: [...Message, buffer: Data, source: number, tag: number]): void;
  probe(communicator: number, source: number, tag: number): true;
  iprobe(communicator: number, source: number, tag: number): boolean;
  collective(...call: Collective): void;
  icollective(...call: Collective): number;

  /** Of a receive. */
  cancel(promise: number): void;

  split(communicator: number, colour: number, key: number): Made | undefined;
  setGridNeighbors(communicator: number, neighbors: Int32Array): void;
  pinAlgorithm(communicator: number, name: string): void;
  free(communicator: number): void;
  layout(elementBytes: number, offset: number, countsAndStrides: Float64Array): object;

  /** See questions.ts. */
  ask(question: Buffer): Buffer;
  iask(question: Buffer): number;
  spawn(...connection: Connection): Made;
  accept(...connection: Connection): Made;
  connect(...connection: Connection): Made;
  takeParent(): Made | undefined;
  merge(communicator: number): Made;
  disconnect(communicator: number): void;
  revoke(communicator: number): void;
  health(communicator: number, acknowledge: boolean): { revoked: boolean; failed: number[] };
  agree(communicator: number, flag: number): number;
  shrink(communicator: number): Made;

  /** Two-phase I/O. They give this rank's first failure, which the other ranks don't know of. */
  readAll(...transfer: FileTransfer): FileFailure | undefined;
  writeAll(...transfer: FileTransfer): FileFailure | undefined;

  poll(): boolean;
  takeEnded(): Buffer | Error | undefined;
  park(): boolean;
  keepAlive(alive: boolean): void;
  publish(alone: boolean): void;

  nameRegion(name: string): number;
  /** It ends now. `start` is in nanoseconds. */
  recordRegion(name: number, start: number): void;
}

const require = createRequire(import.meta.url);
(require(`${root}core/loader/first-use.cjs`) as { buildIfMissing(): void }).buildIfMissing();
export const addon = require(nativeFile("smc.node")) as Addon;

/** How the last operation ended. One array for all, so that a call allocates nothing. */
export const status = new Float64Array(7);
export const [OUTCOME, SOURCE, TAG, MESSAGE_BYTES, ROOM_BYTES, PEER, PROMISE] = [
  0, 1, 2, 3, 4, 5, 6,
];
export const [SUCCESS, CANCELLED] = [0, 1];

/** The ids of the world and of this rank alone, and the wildcard for a source or a tag. */
export const [WORLD, SELF] = [-1, -2];
export const ANY = -1;
