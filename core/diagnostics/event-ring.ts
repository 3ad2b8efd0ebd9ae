/** Reads a rank's events as records; native/engine/diagnostics/events.h is the other end. */
import { ftruncateSync } from "node:fs";
import { enums, type Wire } from "../control/messages.js";
import type {
  BlockRecord,
  CallRecord,
  CollectiveRecord,
  DatatypeRecord,
  MessageRecord,
  RankWatcher,
} from "../kernel/hooks/profiler.js";
import { system } from "../util/system.js";
import { Communicators } from "./communicators.js";

const HEADER_BYTES = 128;
/** In 32-bit words of the header. */
const [WRITTEN, READ] = [0, 16];

/** An event's fields, in units of their own size. Unlike constants, the bundler inlines these. */
const enum At {
  Start = 0,
  End = 1,
  Bytes = 2,
  Peer = 6,
  Tag = 7,
  Context = 8,
  Collective = 9,
  ElementBytes = 10,
  Signature = ElementBytes,
  Name = 11,
  Thread = 12,
  Kind = 50,
  Mechanism = 51,
  Operation = 52,
  Reduction = 53,
  Scalar = 54,
}
const enum Size {
  Event = 56,
  Ring = 1 << 16,
}
/** The kinds of event after the spans. */
const enum Kind {
  Begun = 4,
  Matched = 6,
  Cancelled = 7,
  Given = 8,
  Mark = 10,
}

const spans = ["call", "barrier", "region", "stall"] as const;
const reductions = [undefined, ...enums.Operator, "user"] as const;
/** As in native/engine/datatype/reduction.h. Where the sign makes no difference to a reduction, the first name stands for both. */
const scalars = [
  undefined,
  ...["int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"],
  ...["", "complex "].flatMap((it) =>
    ["float", "double", "long double", "quad"].map((real) => it + real),
  ),
  ...["float", "double", "long", "short", "int", "long double"].map((it) => `${it} and int`),
  ...["float and float", "double and double"],
  ...["int128", "half", "bfloat16", "complex half"],
];

export type Reader = Required<Pick<RankWatcher, "call" | "message" | "collective">>;

export class EventRing {
  static readonly capacity: number = Size.Ring;
  readonly descriptor = system().anonymousFile("smc-events");
  readonly communicators = new Communicators();
  private readonly names = ["(stall)"];
  private readonly datatypes: (DatatypeRecord | undefined)[] = [undefined];
  /** Of the collective that begins next. */
  private readonly blocks = { given: [] as BlockRecord[], taken: [] as BlockRecord[] };
  /** What to do at each mark to come. */
  private readonly marks: (() => void)[] = [];

  private readonly header: Uint32Array;
  private readonly doubles: Float64Array;
  private readonly words: Int32Array;
  private readonly bytes: Uint8Array;
  /** Filled in anew for each event. */
  private readonly call: CallRecord = {
    kind: "call",
    name: "",
    start: NaN,
    end: NaN,
    thread: 0,
    communicator: undefined,
    peer: 0,
    tag: 0,
    bytes: NaN,
    elementBytes: 0,
    collective: 0,
    reduction: undefined,
  };
  private readonly message = {
    path: {},
    time: NaN,
    tag: 0,
    bytes: NaN,
    mechanism: "inline",
    cancels: false,
    type: undefined,
    call: "",
  } as MessageRecord;

  constructor(private readonly reader: Reader) {
    const size = HEADER_BYTES + Size.Ring * Size.Event;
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

  addDatatype({ name, bytes, scalar, parts }: Wire<"DatatypeInfo">): void {
    this.datatypes.push({
      name,
      bytes,
      scalar: scalars[scalar],
      parts: parts.map(({ type, repeats }) => ({ type: this.datatypes[type]!, repeats })),
    });
  }

  /** Gives the number of events. */
  drain(): number {
    const read = Atomics.load(this.header, READ);
    const length = Math.min((Atomics.load(this.header, WRITTEN) - read) >>> 0, Size.Ring);
    let done = 0;
    for (; done < length; done++) {
      const slot = (read + done) & (Size.Ring - 1);
      const kind = this.bytes[slot * Size.Event + At.Kind]!;
      if (kind < Kind.Begun) this.reader.call(this.readCall(slot, kind));
      else if (kind === Kind.Begun) this.reader.collective(this.readCollective(slot));
      else if (kind < Kind.Given) this.reader.message(this.readMessage(slot, kind));
      else if (kind < Kind.Mark) this.readBlock(slot, kind);
      else if (this.marks.length > 0) this.marks.shift()!();
      else break;
    }
    Atomics.store(this.header, READ, read + done);
    return done;
  }

  private readCall(slot: number, kind: number): CallRecord {
    const { call, doubles, words } = this;
    const at = slot * (Size.Event / 4);
    call.kind = spans[kind]!;
    call.name = this.names[words[at + At.Name]!] ?? "?";
    call.start = doubles[(at >> 1) + At.Start]!;
    call.end = doubles[(at >> 1) + At.End]!;
    call.bytes = doubles[(at >> 1) + At.Bytes]!;
    call.thread = words[at + At.Thread]! & 0xffff;
    call.communicator = this.communicators.find(words[at + At.Context]!);
    call.peer = words[at + At.Peer]!;
    call.tag = words[at + At.Tag]!;
    call.elementBytes = words[at + At.ElementBytes]!;
    call.collective = words[at + At.Collective]!;
    call.reduction = reductions[this.bytes[4 * at + At.Reduction]!];
    return call;
  }

  private readCollective(slot: number): CollectiveRecord {
    const { name, communicator, collective, peer, bytes, reduction } = this.readCall(slot, 0);
    return {
      name,
      operation: enums.Operation[this.bytes[slot * Size.Event + At.Operation]!]!,
      communicator: communicator!,
      number: collective,
      root: peer,
      bytes,
      reduction,
      scalar: scalars[this.bytes[slot * Size.Event + At.Scalar]!],
      given: this.blocks.given.splice(0),
      taken: this.blocks.taken.splice(0),
    };
  }

  private readBlock(slot: number, kind: number): void {
    const { peer, tag: edge, bytes } = this.readCall(slot, 0);
    const type = this.datatypes[this.words[slot * (Size.Event / 4) + At.Signature]!]!;
    this.blocks[kind === Kind.Given ? "given" : "taken"].push({ type, bytes, peer, edge });
  }

  private readMessage(slot: number, kind: number): MessageRecord {
    const { message, doubles, words } = this;
    const at = slot * (Size.Event / 4);
    message.path = this.communicators.path(
      kind === Kind.Matched,
      words[at + At.Peer]!,
      words[at + At.Context]!,
    );
    message.time = doubles[(at >> 1) + At.Start]!;
    message.bytes = doubles[(at >> 1) + At.Bytes]!;
    message.tag = words[at + At.Tag]!;
    message.mechanism = enums.Mechanism[this.bytes[4 * at + At.Mechanism]!]!;
    message.cancels = kind === Kind.Cancelled;
    message.type = this.datatypes[words[at + At.Signature]!];
    message.call = message.type ? this.names[words[at + At.Name]!]! : "";
    return message;
  }
}
