/** Standard input, passed on to the ranks that read it. Each gets all of it, at its own pace. */
import { nameRanks } from "../util/errors.js";
import { formatSize, MIB } from "../util/sizes.js";
import { standardInput } from "./terminal.js";

/** How far the fastest reader may get ahead of the slowest. */
const MOST_HELD_BYTES = 256 * MIB;

/** The chunks form a list, so that those which every reader has passed are collected. */
interface Chunk {
  /** Null ends the input. */
  bytes: Uint8Array | null;
  /** Of all the input, up to the end of this chunk. */
  offset: number;
  next?: Chunk;
}

export interface InputEvents {
  send(rank: number, bytes: Uint8Array | null): void;
  say(text: string): void;
}

export class Input {
  private last: Chunk = { bytes: new Uint8Array(), offset: 0 };
  /** For each rank that still reads, the last chunk that it was sent. */
  private readonly readers = new Map<number, { at: Chunk; idle: boolean }>();
  private changed: () => void = () => {};
  private warned = false;

  constructor(
    ranks: readonly number[],
    private readonly events: InputEvents,
  ) {
    for (const rank of ranks) this.readers.set(rank, { at: this.last, idle: true });
  }

  async forward(): Promise<void> {
    if (this.readers.size === 0) return;
    for await (const bytes of standardInput()) {
      this.append(bytes);
      while (this.readers.size > 0 && !this.wantsMore())
        await new Promise<void>((resolve) => (this.changed = resolve));
      if (this.readers.size === 0) return;
    }
    this.append(null);
  }

  /** The rank has taken its chunk, or will take no more. */
  taken(rank: number, closed: boolean): void {
    const reader = this.readers.get(rank);
    if (closed) this.readers.delete(rank);
    else if (reader) this.advance(rank, reader);
    this.changed();
  }

  private append(bytes: Uint8Array | null): void {
    this.last = this.last.next = { bytes, offset: this.last.offset + (bytes?.length ?? 0) };
    for (const [rank, reader] of this.readers) if (reader.idle) this.advance(rank, reader);
  }

  private advance(rank: number, reader: { at: Chunk; idle: boolean }): void {
    const { next } = reader.at;
    reader.idle = !next;
    if (next) this.events.send(rank, (reader.at = next).bytes);
  }

  private wantsMore(): boolean {
    const readers = [...this.readers];
    if (!readers.some(([, { idle }]) => idle)) return false;
    const slow = readers.filter(([, { at }]) => this.last.offset - at.offset >= MOST_HELD_BYTES);
    if (slow.length > 0 && !this.warned) {
      this.warned = true;
      this.events.say(
        `standard input waits for ${nameRanks(slow.map(([rank]) => rank))}, ${formatSize(MOST_HELD_BYTES)} behind the others. Leave ranks that do not read it out of --stdin`,
      );
    }
    return slow.length === 0;
  }
}
