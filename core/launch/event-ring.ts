/** Reads a rank's events as records; native/engine/events.h is the other end. */
import { ftruncateSync } from "node:fs";
import { enums, type Wire } from "../control/messages.js";
import type {
  CallRecord,
  CollectiveRecord,
  MessageRecord,
  RankWatcher,
} from "../kernel/profiler.js";
import { system } from "../system.js";
import { Communicators } from "./communicators.js";

const HEADER_BYTES = 128;
/** In 32-bit words of the header. */
const [WRITTEN, READ] = [0, 16];

/** An event's fields, in units of their own size. */
const EVENT_BYTES = 56;
const [START, END, BYTES] = [0, 1, 2];
const [PEER, TAG, CONTEXT, COLLECTIVE, ELEMENT_BYTES, NAME, THREAD] = [6, 7, 8, 9, 10, 11, 12];
const [KIND, MECHANISM, OPERATION, REDUCTION, SCALAR] = [50, 51, 52, 53, 54];

const spans = ["call", "barrier", "region", "stall"] as const;
const [BEGUN, MATCHED, CANCELLED, MARK] = [4, 6, 7, 8];
const reductions = [undefined, ...enums.Operator, "user"] as const;
/** As in native/engine/reduction.h. Where the sign makes no difference, the first name stands for both. */
const scalars = [
  undefined,
  ...["int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"],
  ...["", "complex "].flatMap((it) =>
    ["float", "double", "long double", "quad"].map((real) => it + real),
  ),
  ...["float", "double", "long", "short", "int", "long double"].map((it) => `${it} and int`),
  ...["float and float", "double and double"],
];

export type Reader = Required<Pick<RankWatcher, "call" | "message" | "collective">>;

export class EventRing {
  static readonly capacity = 1 << 16;
  readonly descriptor = system().anonymousFile("smc-events");
  readonly communicators = new Communicators();
  private readonly names = ["(stall)"];
  /** What to do at each mark to come. */
  private readonly marks: (() => void)[] = [];

  private readonly header: Uint32Array;
  private readonly doubles: Float64Array;
  private readonly words: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly call = { start: 0.5, end: 0.5, bytes: 0.5 } as CallRecord;
  private readonly message = { time: 0.5, bytes: 0.5 } as MessageRecord;

  constructor(private readonly reader: Reader) {
    const size = HEADER_BYTES + EventRing.capacity * EVENT_BYTES;
    ftruncateSync(this.descriptor, size);
    const memory = system().map(this.descriptor, size);
    this.header = new Uint32Array(memory, 0, HEADER_BYTES / 4);
    this.doubles = new Float64Array(memory, HEADER_BYTES);
    this.words = new Int32Array(memory, HEADER_BYTES);
    this.bytes = new Uint8Array(memory, HEADER_BYTES);
  }

  /** For a control message that has its place among the events. */
  atNextMark(action: () => void): void {
    this.marks.push(action);
  }

  addName({ name }: Wire<"NameGiven">): void {
    this.names.push(name);
  }

  drain(): void {
    const read = Atomics.load(this.header, READ);
    const length = Math.min((Atomics.load(this.header, WRITTEN) - read) >>> 0, EventRing.capacity);
    let done = 0;
    for (; done < length; done++) {
      const slot = (read + done) & (EventRing.capacity - 1);
      const kind = this.bytes[slot * EVENT_BYTES + KIND]!;
      if (kind < BEGUN) this.reader.call(this.readCall(slot, kind));
      else if (kind === BEGUN) this.reader.collective(this.readCollective(slot));
      else if (kind < MARK) this.reader.message(this.readMessage(slot, kind));
      else if (this.marks.length > 0) this.marks.shift()!();
      else break;
    }
    Atomics.store(this.header, READ, read + done);
  }

  private readCall(slot: number, kind: number): CallRecord {
    const { call, doubles, words } = this;
    const at = slot * (EVENT_BYTES / 4);
    call.kind = spans[kind]!;
    call.name = this.names[words[at + NAME]!] ?? "?";
    call.start = doubles[(at >> 1) + START]!;
    call.end = doubles[(at >> 1) + END]!;
    call.bytes = doubles[(at >> 1) + BYTES]!;
    call.thread = words[at + THREAD]! & 0xffff;
    call.communicator = this.communicators.find(words[at + CONTEXT]!);
    call.peer = words[at + PEER]!;
    call.tag = words[at + TAG]!;
    call.elementBytes = words[at + ELEMENT_BYTES]!;
    call.collective = words[at + COLLECTIVE]!;
    call.reduction = reductions[this.bytes[4 * at + REDUCTION]!];
    return call;
  }

  private readCollective(slot: number): CollectiveRecord {
    const { name, communicator, collective, peer, bytes, reduction } = this.readCall(slot, 0);
    return {
      name,
      operation: enums.Operation[this.bytes[slot * EVENT_BYTES + OPERATION]!]!,
      communicator: communicator!,
      number: collective,
      root: peer,
      bytes,
      reduction,
      scalar: scalars[this.bytes[slot * EVENT_BYTES + SCALAR]!],
    };
  }

  private readMessage(slot: number, kind: number): MessageRecord {
    const { message, doubles, words } = this;
    const at = slot * (EVENT_BYTES / 4);
    message.path = this.communicators.path(
      kind === MATCHED,
      words[at + PEER]!,
      words[at + CONTEXT]!,
    );
    message.time = doubles[(at >> 1) + START]!;
    message.bytes = doubles[(at >> 1) + BYTES]!;
    message.tag = words[at + TAG]!;
    message.mechanism = enums.Mechanism[this.bytes[4 * at + MECHANISM]!]!;
    message.cancels = kind === CANCELLED;
    return message;
  }
}
