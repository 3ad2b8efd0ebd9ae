/** Reads a rank's call records for its profilers; native/engine/events.h is the other end. */
import { ftruncateSync } from "node:fs";
import { blame, type Contribution } from "../kernel/hooks.js";
import type { CallRecord, Profiler } from "../kernel/profiler.js";
import { system } from "../system.js";

const HEADER_BYTES = 128;
const EVENT_BYTES = 40;
/** In 32-bit words of the header. */
const [WRITTEN, READ] = [0, 16];

export class EventRing {
  static readonly capacity = 1 << 15;
  readonly descriptor = system().anonymousFile("smc-events");
  readonly names = new Map<number, string>();
  private readonly header: Uint32Array;
  private readonly events: DataView;

  constructor(private readonly profilers: readonly Contribution<Profiler>[]) {
    const bytes = HEADER_BYTES + EventRing.capacity * EVENT_BYTES;
    ftruncateSync(this.descriptor, bytes);
    const memory = system().map(this.descriptor, bytes);
    this.header = new Uint32Array(memory, 0, HEADER_BYTES / 4);
    this.events = new DataView(memory, HEADER_BYTES);
  }

  drain(): void {
    const [read, written] = [Atomics.load(this.header, READ), Atomics.load(this.header, WRITTEN)];
    const length = Math.min((written - read) >>> 0, EventRing.capacity);
    if (length === 0) return;
    const calls = Array.from({ length }, (_, index) =>
      this.event((read + index) % EventRing.capacity),
    );
    Atomics.store(this.header, READ, written);
    for (const profiler of this.profilers) blame(profiler, () => profiler.item.record(calls));
  }

  end(): void {
    this.drain();
    for (const profiler of this.profilers) blame(profiler, () => profiler.item.end?.());
  }

  private event(slot: number): CallRecord {
    const word = (index: number): number =>
      this.events.getInt32(slot * EVENT_BYTES + 4 * index, true);
    const wide = (index: number): number => (word(index) >>> 0) + word(index + 1) * 2 ** 32;
    const call = this.names.get(word(6)) ?? "?";
    return {
      call,
      start: wide(0),
      end: wide(2),
      bytes: wide(4),
      peer: word(7),
      tag: word(8),
      context: word(9) >>> 0,
    };
  }
}
