/** Reads a profile into memory, as far as it goes. */
import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { UserError } from "smc/plugin";
import {
  CHUNK_HEADER_BYTES,
  MAGIC,
  message,
  MESSAGES,
  NOTE,
  span,
  SPANS,
  VERSION,
  type Note,
} from "../profile/format.js";

/** Records of one layout, end to end. */
export class Records {
  readonly length: number;
  private readonly doubles: Float64Array;
  private readonly words: Int32Array;

  constructor(
    memory: ArrayBuffer,
    private readonly size: number,
  ) {
    this.length = memory.byteLength / size;
    this.doubles = new Float64Array(memory);
    this.words = new Int32Array(memory);
  }

  double(index: number, field: number): number {
    return this.doubles[(index * this.size) / 8 + field]!;
  }

  word(index: number, field: number): number {
    return this.words[(index * this.size) / 4 + field]!;
  }

  update(field: number, change: (value: number) => number): void {
    const { doubles } = this;
    for (let at = field; at < doubles.length; at += this.size / 8)
      doubles[at] = change(doubles[at]!);
  }
}

export interface RankProfile {
  host: number;
  program: string;
  names: string[];
  spans: Records;
  messages: Records;
}

export type ClockReading = Extract<Note, { clock: unknown }>["clock"];

export interface Profile {
  hosts: readonly string[];
  date: string;
  ranks: RankProfile[];
  clocks: ClockReading[];
  complete: boolean;
}

interface Chunk {
  type: number;
  rank: number;
  position: number;
  bytes: number;
}

function withFile<Result>(path: string, use: (file: number) => Result): Result {
  const file = openSync(path, "r");
  try {
    return use(file);
  } finally {
    closeSync(file);
  }
}

function readAt(file: number, position: number, bytes: number): Buffer {
  const buffer = Buffer.alloc(bytes);
  return buffer.subarray(0, readSync(file, buffer, 0, bytes, position));
}

export function isProfile(path: string): boolean {
  if (path === "-" || !statSync(path).isFile()) return false;
  return withFile(path, (file) => String(readAt(file, 0, MAGIC.length)) === MAGIC);
}

function* chunksOf(file: number, position: number): Generator<Chunk> {
  const { size } = fstatSync(file);
  while (position + CHUNK_HEADER_BYTES <= size) {
    const header = readAt(file, position, CHUNK_HEADER_BYTES);
    position += CHUNK_HEADER_BYTES;
    const bytes = Math.min(header.readUInt32LE(8), size - position);
    yield { type: header.readUInt32LE(0), rank: header.readUInt32LE(4), position, bytes };
    position += bytes;
  }
}

function readNote(file: number, { position, bytes }: Chunk): Note | undefined {
  try {
    const note: unknown = JSON.parse(String(readAt(file, position, bytes)));
    return typeof note === "object" && note !== null ? (note as Note) : undefined;
  } catch {
    return undefined;
  }
}

function readRecords(file: number, chunks: readonly Chunk[], size: number): Records {
  const whole = ({ bytes }: Chunk): number => bytes - (bytes % size);
  const memory = new ArrayBuffer(chunks.reduce((total, chunk) => total + whole(chunk), 0));
  let at = 0;
  for (const chunk of chunks) {
    readSync(file, new Uint8Array(memory, at, whole(chunk)), { position: chunk.position });
    at += whole(chunk);
  }
  return new Records(memory, size);
}

interface Found {
  place: { host: number; program: string };
  names: string[];
  spans: Chunk[];
  messages: Chunk[];
}

const withNothingYet = (place: Found["place"]): Found => ({
  place,
  names: [],
  spans: [],
  messages: [],
});

export function readProfile(path: string): Profile {
  return withFile(path, (file) => {
    const [line = ""] = String(readAt(file, 0, 64)).split("\n");
    const version = line.slice(MAGIC.length);
    if (version !== "" && version !== String(VERSION)) {
      throw new UserError(
        `${path} is a profile of version ${version}, but this SMC reads version ${VERSION}. Use the SMC that wrote it`,
      );
    }
    const [first, ...chunks] = chunksOf(file, line.length + 1);
    const head = first && readNote(file, first);
    if (!head || !("job" in head))
      throw new UserError(`${path} is cut short before it says anything of its job`);

    const { hosts, date } = head.job;
    const profile: Profile = { hosts, date, ranks: [], clocks: [], complete: false };
    const found = head.job.ranks.map(withNothingYet);
    for (const chunk of chunks) {
      const rank = found[chunk.rank];
      const note = chunk.type === NOTE ? readNote(file, chunk) : undefined;
      if (!rank) break;
      if (chunk.type === SPANS) rank.spans.push(chunk);
      else if (chunk.type === MESSAGES) rank.messages.push(chunk);
      else if (!note) break;
      else if ("name" in note) rank.names.push(note.name);
      else if ("clock" in note) profile.clocks.push(note.clock);
      else if ("end" in note) profile.complete = true;
      else if ("spawned" in note) {
        profile.hosts = note.spawned.hosts;
        for (const place of note.spawned.ranks) found.push(withNothingYet(place));
      }
    }
    profile.ranks = found.map(({ place, names, spans, messages }) => ({
      ...place,
      names,
      spans: readRecords(file, spans, span.size),
      messages: readRecords(file, messages, message.size),
    }));
    return profile;
  });
}
