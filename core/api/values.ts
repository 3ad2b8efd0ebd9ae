/** Messages and collectives that carry any value: objects, arrays, maps, sets, dates, bigints, cycles. */
import type { Collectives } from "./collectives.js";
import { refuse, shown } from "./error.js";
import { addon, MESSAGE_BYTES, OUTCOME, SOURCE, status, SUCCESS, TAG } from "./native.js";
import { pack, packBorrowed, unpack, type Borrowed } from "./packing.js";
import type { Ended } from "./pending.js";
import {
  checkTag,
  checkWantedTag,
  NOBODY,
  type Handle,
  type PointToPoint,
  type ReceiveOptions,
} from "./point-to-point.js";

/** A value, with the source and tag of its message. */
export interface Received<Value> {
  value: Value;
  source: number;
  tag: number;
}

/** A broadcast's first message holds the length, and as much of the value as fits. */
const HEAD_BYTES = 256;
const LENGTH_BYTES = 8;

/** Most values are received here. Nothing that is decoded from it points back into it. */
const inbox = Buffer.allocUnsafeSlow(64 << 10);

function encode(call: string, value: unknown, packer = pack): Borrowed {
  try {
    return packer(value);
  } catch (error) {
    return refuse(call, `the value cannot be sent: ${(error as Error).message}`, error);
  }
}

function decode<Value>(
  call: string,
  bytes: Uint8Array,
  source: number,
  length = bytes.length,
): Value {
  try {
    return unpack(bytes, length) as Value;
  } catch (error) {
    return refuse(
      call,
      `the ${length} bytes from rank ${source} are no value; was it an array that was sent?`,
      error,
    );
  }
}

function opened<Value>(call: string, bytes: Uint8Array, ended: Ended["status"]): Received<Value> {
  const [source, tag, length] = [ended[SOURCE]!, ended[TAG]!, ended[MESSAGE_BYTES]!];
  if (ended[OUTCOME] !== SUCCESS)
    refuse(call, `there is no memory for the ${length} bytes from rank ${source} with tag ${tag}`);
  if (length === 0)
    refuse(call, `the message from rank ${source} with tag ${tag} is empty, so it is no value`);
  return { value: decode(call, bytes, source, length), source, tag };
}

function decodeEach<Value>(call: string, bytes: Buffer, lengths: Float64Array): Value[] {
  let at = 0;
  return Array.from(lengths, (length, rank) =>
    decode(call, bytes.subarray(at, (at += length)), rank),
  );
}

const total = (lengths: Float64Array): number => lengths.reduce((sum, length) => sum + length, 0);
const fromNobody = <Value>(): Received<Value> => ({
  value: undefined as Value,
  source: NOBODY,
  tag: -1,
});

/** Values travel as MessagePack, in the same space of tags as arrays. */
export class ValueMessages<Arrays extends PointToPoint = PointToPoint> {
  constructor(
    protected readonly arrays: Arrays,
    protected readonly handle: Handle,
  ) {}

  /** Sends a value. */
  send(value: unknown, destination: number, tag = 0): void {
    const { handle } = this;
    const call = "values.send";
    const bytes = encode(call, value, packBorrowed);
    if (destination === NOBODY) return;
    addon.sendPart(
      handle.id(call),
      bytes,
      handle.checkRank(call, "destination", destination),
      checkTag(call, tag),
      bytes.start ?? 0,
      bytes.end ?? bytes.length,
    );
  }

  /** The value is copied at the call, so it may change at once. */
  async isend(value: unknown, destination: number, tag = 0): Promise<void> {
    await this.arrays.isend(encode("values.isend", value), destination, tag);
  }

  /** Receives a value. Without a source or a tag, any matches. */
  recv<Value = unknown>(source?: number, tag?: number): Value {
    return this.recvWithStatus<Value>(source, tag).value;
  }

  /** The non-blocking form of `recv`. */
  async irecv<Value = unknown>(
    source?: number,
    tag?: number,
    options?: ReceiveOptions,
  ): Promise<Value> {
    return (await this.irecvWithStatus<Value>(source, tag, options)).value;
  }

  /** Also says who sent it, and with which tag. */
  recvWithStatus<Value = unknown>(source?: number, tag?: number): Received<Value> {
    if (source === NOBODY) return fromNobody();
    const { handle } = this;
    const call = "values.recv";
    const overflow = addon.recvWhole(
      handle.id(call),
      inbox,
      handle.checkSource(call, source),
      checkWantedTag(call, tag),
    );
    return opened(call, overflow ?? inbox, status);
  }

  /** The non-blocking form of `recvWithStatus`. */
  async irecvWithStatus<Value = unknown>(
    source?: number,
    tag?: number,
    options?: ReceiveOptions,
  ): Promise<Received<Value>> {
    if (source === NOBODY) return fromNobody();
    const { handle } = this;
    const call = "values.irecv";
    const start = (): number =>
      addon.irecvWhole(
        handle.id(call),
        undefined,
        handle.checkSource(call, source),
        checkWantedTag(call, tag),
      );
    const ended = await handle.trackReceive(start, undefined, options?.signal);
    return opened(call, ended.overflow ?? inbox, ended.status);
  }
}

/** Messages and collectives for JavaScript values: a communicator's `values`. */
export class Values extends ValueMessages<Collectives> {
  /** Gives every rank the root's value. What the others pass is ignored. */
  bcast<Value>(value: Value | undefined, root = 0): Value {
    const own = this.isRoot("values.bcast", root) ? encode("values.bcast", value) : undefined;
    const head = Buffer.alloc(HEAD_BYTES);
    head.writeDoubleLE(own?.length ?? 0);
    own?.copy(head, LENGTH_BYTES);
    this.arrays.bcast(head, root);

    const bytes = own ?? Buffer.allocUnsafe(head.readDoubleLE());
    const inHead = head.copy(bytes, 0, LENGTH_BYTES);
    if (inHead < bytes.length) this.arrays.bcast(bytes.subarray(inHead), root);
    return own ? value! : decode("values.bcast", bytes, root);
  }

  /** Gives the root every rank's value, in the order of the ranks, and the others undefined. */
  gather<Value>(value: Value, root = 0): Value[] | undefined {
    const isRoot = this.isRoot("values.gather", root);
    const own = encode("values.gather", value);
    const lengths = new Float64Array(isRoot ? this.handle.size : 0);
    this.arrays.gather(Float64Array.of(own.length), lengths, root);
    const all = Buffer.allocUnsafe(total(lengths));
    this.arrays.gatherv(own, all, [...lengths], root);
    return isRoot ? decodeEach("values.gather", all, lengths) : undefined;
  }

  /** Gives every rank all the ranks' values, in the order of the ranks. */
  allgather<Value>(value: Value): Value[] {
    const own = encode("values.allgather", value);
    const lengths = new Float64Array(this.handle.size);
    this.arrays.allgather(Float64Array.of(own.length), lengths);
    const all = Buffer.allocUnsafe(total(lengths));
    this.arrays.allgatherv(own, all, [...lengths]);
    return decodeEach("values.allgather", all, lengths);
  }

  /** Gives rank i the root's `values[i]`. */
  scatter<Value>(values: readonly Value[] | undefined, root = 0): Value {
    const parts = this.isRoot("values.scatter", root)
      ? this.encodeEach("values.scatter", values)
      : [];
    const lengths = parts.map(({ length }) => length);
    const ownLength = new Float64Array(1);
    this.arrays.scatter(Float64Array.from(lengths), ownLength, root);
    const own = Buffer.allocUnsafe(ownLength[0]!);
    this.arrays.scatterv(Buffer.concat(parts), own, lengths, root);
    return decode("values.scatter", own, root);
  }

  /** Gives rank j, at index i, what rank i had at index j. */
  alltoall<Value>(values: readonly Value[]): Value[] {
    const parts = this.encodeEach("values.alltoall", values);
    const given = parts.map(({ length }) => length);
    const taken = new Float64Array(this.handle.size);
    this.arrays.alltoall(Float64Array.from(given), taken);
    const all = Buffer.allocUnsafe(total(taken));
    this.arrays.alltoallv(Buffer.concat(parts), all, given, [...taken]);
    return decodeEach("values.alltoall", all, taken);
  }

  private isRoot(call: string, root: number): boolean {
    return this.handle.checkRank(call, "root", root) === this.handle.rank;
  }

  private encodeEach(call: string, values: readonly unknown[] | undefined): Buffer[] {
    if (Array.isArray(values) && values.length === this.handle.size)
      return values.map((value) => encode(call, value));
    const found = Array.isArray(values) ? `${values.length} values` : shown(values);
    return refuse(
      call,
      `it needs an array with a value for each of ${this.handle.size} ranks, and got ${found}`,
    );
  }
}
