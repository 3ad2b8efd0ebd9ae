/** Messages between two ranks. */
import { onAbort } from "./abort.js";
import { pin, requireData, type Data } from "./data.js";
import { refuse, shown } from "./error.js";
import {
  addon,
  ANY,
  CANCELLED,
  MESSAGE_BYTES,
  OUTCOME,
  ROOM_BYTES,
  SOURCE,
  status,
  SUCCESS,
  TAG,
} from "./native.js";
import { isPending, whenEnded, type Ended } from "./pending.js";

/** MPI_PROC_NULL: a send to it or a receive from it does nothing. Grids return it at a boundary. */
export const NOBODY = -2;

/** The message that a receive has matched. */
export interface Status {
  source: number;
  tag: number;
  /** Elements received. */
  count: number;
}

/** A message that has arrived and has not been received yet. */
export interface Probed {
  source: number;
  tag: number;
  bytes: number;
}

/** Options of `irecv`. */
export interface ReceiveOptions {
  /** Rejects with its reason, unless the message has begun to arrive. No message is lost by it. */
  signal?: AbortSignal;
}

/** A communicator as the addon knows it, and the checks of ranks and tags against it. */
export class Handle {
  /** Promises that are pending on it. */
  private users = 0;
  private freed = false;

  constructor(
    private readonly number: number,
    readonly rank: number,
    readonly size: number,
    /** How many ranks a message can go to: in an intercommunicator, the remote ones. */
    private readonly peers = size,
  ) {}

  id(call: string): number {
    return this.freed ? refuse(call, "the communicator has been freed") : this.number;
  }

  checkRank(call: string, name: string, rank: number): number {
    if (Number.isInteger(rank) && rank >= 0 && rank < this.peers) return rank;
    return refuse(call, `the ${name} is ${shown(rank)}, but the ranks are 0 to ${this.peers - 1}`);
  }

  checkSource(call: string, source: number | undefined): number {
    return source === undefined ? ANY : this.checkRank(call, "source", source);
  }

  async track(promise: number, held: unknown): Promise<Ended> {
    this.users++;
    try {
      return await whenEnded(promise, held);
    } finally {
      if (--this.users === 0 && this.freed) addon.free(this.number);
    }
  }

  /** The same for a receive, which `start` begins. */
  trackReceive(
    start: () => number,
    held: unknown,
    signal: AbortSignal | undefined,
  ): Promise<Ended> {
    return signal ? this.trackUntil(signal, start, [held]) : this.track(start(), held);
  }

  /** The number of a promise that has settled may be another's by now, so `held` must be this one's alone. */
  private async trackUntil(signal: AbortSignal, start: () => number, held: object): Promise<Ended> {
    signal.throwIfAborted();
    const promise = start();
    const forget = onAbort(signal, () => isPending(promise, held) && addon.cancel(promise));
    const ended = await this.track(promise, held).finally(forget);
    if (ended.status[OUTCOME] === CANCELLED) throw signal.reason;
    return ended;
  }

  free(): void {
    const number = this.id("free");
    this.freed = true;
    if (this.users === 0) addon.free(number);
  }
}

export function checkTag(call: string, tag: number): number {
  return Number.isInteger(tag) && tag >= 0 && tag < 2 ** 31
    ? tag
    : refuse(call, `the tag is ${shown(tag)}, but tags are 0 to ${2 ** 31 - 1}`);
}

export function checkWantedTag(call: string, tag: number | undefined): number {
  return tag === undefined ? ANY : checkTag(call, tag);
}

function received(call: string, { BYTES_PER_ELEMENT: each }: Data, ended: Ended["status"]): Status {
  const [source, tag, bytes] = [ended[SOURCE]!, ended[TAG]!, ended[MESSAGE_BYTES]!];
  if (ended[OUTCOME] === SUCCESS && bytes % each === 0) return { source, tag, count: bytes / each };
  const message = `the message from rank ${source} with tag ${tag} has`;
  if (bytes % each !== 0)
    refuse(
      call,
      `${message} ${bytes} bytes, which is no whole number of the array's ${each}-byte elements`,
    );
  const room = ended[ROOM_BYTES]!;
  return refuse(
    call,
    `${message} ${bytes / each} elements (${bytes} bytes), but there is room for ${room / each} (${room} bytes)`,
  );
}

const fromNobody = (): Status => ({ source: NOBODY, tag: ANY, count: 0 });

export class PointToPoint {
  /** This process's rank in the communicator, from 0. */
  readonly rank: number;
  /** The number of ranks. In an intercommunicator, those of the local group. */
  readonly size: number;

  constructor(protected readonly handle: Handle) {
    this.rank = handle.rank;
    this.size = handle.size;
  }

  /** Returns when the array may be reused, which for a large one means that it has been received. */
  send(data: Data, destination: number, tag = 0): void {
    requireData("send", data);
    if (destination === NOBODY) return;
    addon.send(
      this.handle.id("send"),
      data,
      this.handle.checkRank("send", "destination", destination),
      checkTag("send", tag),
    );
  }

  /** Returns only once the receive has begun. */
  ssend(data: Data, destination: number, tag = 0): void {
    requireData("ssend", data);
    if (destination === NOBODY) return;
    addon.ssend(
      this.handle.id("ssend"),
      data,
      this.handle.checkRank("ssend", "destination", destination),
      checkTag("ssend", tag),
    );
  }

  /** Receives the oldest message that fits `source` and `tag`; either may be left out, to take any. */
  recv(into: Data, source?: number, tag?: number): Status {
    requireData("recv", into);
    if (source === NOBODY) return fromNobody();
    addon.recv(
      this.handle.id("recv"),
      into,
      this.handle.checkSource("recv", source),
      checkWantedTag("recv", tag),
    );
    return received("recv", into, status);
  }

  /** The non-blocking form of `send`. Leave the array alone until the promise settles. Messages keep the order of the calls. */
  isend(data: Data, destination: number, tag = 0): Promise<void> {
    return this.startSend("isend", data, destination, tag);
  }

  /** The non-blocking form of `ssend`. */
  issend(data: Data, destination: number, tag = 0): Promise<void> {
    return this.startSend("issend", data, destination, tag);
  }

  /** The non-blocking form of `recv`. Leave the array alone until the promise settles. */
  async irecv(
    into: Data,
    source?: number,
    tag?: number,
    options?: ReceiveOptions,
  ): Promise<Status> {
    requireData("irecv", into);
    if (source === NOBODY) return fromNobody();
    pin("irecv", into);
    const { handle } = this;
    const start = (): number =>
      addon.irecv(
        handle.id("irecv"),
        into,
        handle.checkSource("irecv", source),
        checkWantedTag("irecv", tag),
      );
    return received(
      "irecv",
      into,
      (await handle.trackReceive(start, into, options?.signal)).status,
    );
  }

  /** Sends and receives at once, so that ranks in a ring cannot deadlock. The two must not overlap. */
  sendrecv(
    data: Data,
    destination: number,
    into: Data,
    source?: number,
    tag = 0,
    wantedTag?: number,
  ): Status {
    requireData("sendrecv", data);
    requireData("sendrecv", into);
    if (destination === NOBODY || source === NOBODY) {
      this.send(data, destination, tag);
      return this.recv(into, source, wantedTag);
    }
    if (data === into) refuse("sendrecv", "it cannot receive into the array that it is sending");
    const { handle } = this;
    addon.sendrecv(
      handle.id("sendrecv"),
      data,
      handle.checkRank("sendrecv", "destination", destination),
      checkTag("sendrecv", tag),
      into,
      handle.checkSource("sendrecv", source),
      checkWantedTag("sendrecv", wantedTag),
    );
    return received("sendrecv", into, status);
  }

  /** Waits for a message, and describes it without receiving it. */
  probe(source?: number, tag?: number): Probed {
    return this.look("probe", source, tag)!;
  }

  /** Like `probe`, but returns undefined at once if no such message has arrived. */
  iprobe(source?: number, tag?: number): Probed | undefined {
    return this.look("iprobe", source, tag);
  }

  private look(
    call: "probe" | "iprobe",
    source: number | undefined,
    tag: number | undefined,
  ): Probed | undefined {
    if (source === NOBODY) return { source, tag: ANY, bytes: 0 };
    const found = addon[call](
      this.handle.id(call),
      this.handle.checkSource(call, source),
      checkWantedTag(call, tag),
    );
    return found
      ? { source: status[SOURCE]!, tag: status[TAG]!, bytes: status[MESSAGE_BYTES]! }
      : undefined;
  }

  private async startSend(
    call: "isend" | "issend",
    data: Data,
    destination: number,
    tag: number,
  ): Promise<void> {
    requireData(call, data);
    if (destination === NOBODY) return;
    pin(call, data);
    const { handle } = this;
    await handle.track(
      addon[call](
        handle.id(call),
        data,
        handle.checkRank(call, "destination", destination),
        checkTag(call, tag),
      ),
      data,
    );
  }
}
