/**
 * The encoding of control messages; native/engine/control/codec.h is its other end. A frame is the length of
 * its body and its kind, as 32 bits each, and then the fields in order.
 */
import { enums, fromRank, messages, records, type RankMessage, type Wire } from "./messages.js";

export const HEADER_BYTES = 8;
const MOST_FRAME_BYTES = 256 << 20;
const LARGEST_U64 = 2n ** 64n - 1n;

const kinds = Object.keys(messages);
const structures: Record<string, Record<string, string>> = { ...records, ...messages };
const members: Record<string, readonly string[]> = enums;

class Cursor {
  at = 0;
  constructor(public bytes: Buffer) {}

  /** Passes over `count` bytes that must be there, and gives their offset. */
  take(count: number): number {
    if (count > this.bytes.length - this.at) throw new Error("a message is cut short");
    this.at += count;
    return this.at - count;
  }

  /** The same for writing. It may replace `bytes`, so call it before reading that. */
  make(count: number): number {
    if (count > this.bytes.length - this.at)
      this.bytes = Buffer.concat([this.bytes], 2 * (this.at + count));
    return this.take(count);
  }
}

interface Codec<Value = never> {
  write(to: Cursor, value: Value): void;
  read(from: Cursor): unknown;
}

const i32: Codec<number> = {
  write(to, value) {
    const at = to.make(4);
    to.bytes.writeInt32LE(value, at);
  },
  read: (from) => from.bytes.readInt32LE(from.take(4)),
};

const u64: Codec<number> = {
  write(to, value) {
    const at = to.make(8);
    to.bytes.writeBigUInt64LE(value === Infinity ? LARGEST_U64 : BigInt(value), at);
  },
  read: (from) => Number(from.bytes.readBigUInt64LE(from.take(8))),
};

const bool: Codec<boolean> = {
  write(to, value) {
    const at = to.make(1);
    to.bytes[at] = Number(value);
  },
  read: (from) => from.bytes[from.take(1)] !== 0,
};

/** No item takes less than a byte, so a length can be checked before anything is allocated. */
function readLength(from: Cursor): number {
  const length = from.bytes.readUInt32LE(from.take(4));
  from.at = from.take(length);
  return length;
}

const bytes: Codec<Uint8Array> = {
  write(to, value) {
    i32.write(to, value.length);
    const at = to.make(value.length);
    to.bytes.set(value, at);
  },
  read: (from) => Buffer.from(from.bytes.subarray(from.take(readLength(from)), from.at)),
};

const string: Codec<string> = {
  write: (to, value) => bytes.write(to, Buffer.from(value)),
  read: (from) => String(bytes.read(from)),
};

const codecs = new Map<string, Codec>(Object.entries({ i32, u64, bool, bytes, string }));

function codecFor(type: string): Codec {
  const codec = codecs.get(type) ?? compound(type);
  codecs.set(type, codec);
  return codec;
}

function compound(type: string): Codec {
  if (type.endsWith("[]")) {
    const item = codecFor(type.slice(0, -2));
    return {
      write(to, list: never[]) {
        i32.write(to, list.length);
        for (const value of list) item.write(to, value);
      },
      read: (from) => Array.from({ length: readLength(from) }, () => item.read(from)),
    };
  }
  const names = members[type];
  if (names) {
    return {
      write: (to, name: string) => i32.write(to, names.indexOf(name)),
      read(from) {
        const name = names[i32.read(from) as number];
        if (name === undefined) throw new Error(`a message holds an unknown ${type}`);
        return name;
      },
    };
  }
  const fields = Object.entries(structures[type]!).map(([name, fieldType]) => ({
    name,
    codec: codecFor(fieldType),
  }));
  return {
    write(to, value: Record<string, never>) {
      for (const { name, codec } of fields) codec.write(to, value[name]!);
    },
    read(from) {
      const value: Record<string, unknown> = {};
      for (const { name, codec } of fields) value[name] = codec.read(from);
      return value;
    },
  };
}

export function encode<Kind extends keyof typeof messages>(
  kind: Kind,
  message: Wire<Kind>,
): Buffer {
  const to = new Cursor(Buffer.allocUnsafe(2048));
  to.make(HEADER_BYTES);
  codecFor(kind).write(to, message as never);
  to.bytes.writeUInt32LE(to.at - HEADER_BYTES, 0);
  to.bytes.writeUInt32LE(kinds.indexOf(kind), 4);
  return to.bytes.subarray(0, to.at);
}

export function decode<Kind extends keyof typeof messages>(kind: Kind, body: Buffer): Wire<Kind> {
  return codecFor(kind).read(new Cursor(body)) as Wire<Kind>;
}

/** Turns a rank's stream back into messages. Throws on anything that a rank would not send. */
export class Decoder {
  private rest: Buffer = Buffer.alloc(0);

  *feed(chunk: Buffer): Generator<RankMessage> {
    this.rest = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
    while (this.rest.length >= HEADER_BYTES) {
      const end = HEADER_BYTES + this.rest.readUInt32LE(0);
      const kind = kinds[this.rest.readUInt32LE(4)];
      if (!kind || !(kind in fromRank) || end > MOST_FRAME_BYTES)
        throw new Error("a message is of no known kind");
      if (this.rest.length < end) return;
      const body = new Cursor(this.rest.subarray(HEADER_BYTES, end));
      this.rest = this.rest.subarray(end);
      yield { kind, ...(codecFor(kind).read(body) as object) } as RankMessage;
    }
  }
}
