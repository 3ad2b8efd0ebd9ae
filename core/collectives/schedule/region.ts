/** Part of a buffer, named without knowing counts or datatypes. */
import type { Wire } from "../../control/messages.js";
import type { BufferInfo, Region } from "../../kernel/hooks/schedule.js";

export function wrap(index: number, size: number): number {
  if (!Number.isInteger(index)) throw new RangeError(`${index} is not a whole number`);
  return ((index % size) + size) % size;
}

export class BufferRegion implements Region {
  constructor(
    readonly buffer: BufferInfo,
    readonly first: number,
    readonly count: number,
    readonly from = 0,
    readonly to = 1,
    readonly parts = 1,
  ) {}

  block(index: number): Region {
    return this.blocks(wrap(index, this.count), 1);
  }

  blocks(first: number, count: number): Region {
    if (this.parts !== 1)
      throw new RangeError(`${String(this)} is cut into parts, so it has no blocks`);
    this.requireRange("blocks", first, count, this.count);
    return new BufferRegion(this.buffer, this.first + first, count);
  }

  split(parts: number): (index: number, count?: number) => Region {
    if (!Number.isInteger(parts) || parts < 1 || parts * this.parts >= 2 ** 31) {
      throw new RangeError(`${String(this)} cannot be cut into ${parts} parts`);
    }
    const width = this.to - this.from;
    return (index, count = 1) => {
      const first = wrap(index, parts);
      this.requireRange("parts", first, count, parts);
      const from = this.from * parts + first * width;
      return new BufferRegion(
        this.buffer,
        this.first,
        this.count,
        from,
        from + count * width,
        this.parts * parts,
      );
    };
  }

  overlaps(other: Region): boolean {
    if (this.buffer.id !== other.buffer.id || this.from === this.to || other.from === other.to)
      return false;
    if (
      Math.max(this.first, other.first) >=
      Math.min(this.first + this.count, other.first + other.count)
    )
      return false;
    if (this.first !== other.first || this.count !== other.count) return true;
    return (
      this.from * other.parts < other.to * this.parts &&
      other.from * this.parts < this.to * other.parts
    );
  }

  equals(other: Region): boolean {
    return (
      this.buffer.id === other.buffer.id &&
      this.first === other.first &&
      this.count === other.count &&
      this.from * other.parts === other.from * this.parts &&
      this.to * other.parts === other.to * this.parts
    );
  }

  movedTo(buffer: BufferInfo, shift = 0): Region {
    return new BufferRegion(buffer, this.first + shift, this.count, this.from, this.to, this.parts);
  }

  toOperand(): Wire<"Operand"> {
    const { first, count, from, to, parts } = this;
    return { buffer: this.buffer.id, first, count: from === to ? 0 : count, from, to, parts };
  }

  toString(): string {
    const span = (first: number, end: number): string =>
      end === first + 1 ? `${first}` : `${first}..${end - 1}`;
    const part = this.parts === 1 ? "" : ` part ${span(this.from, this.to)} of ${this.parts}`;
    return `${this.buffer.name}[${span(this.first, this.first + this.count)}]${part}`;
  }

  private requireRange(unit: string, first: number, count: number, size: number): void {
    if (
      !Number.isInteger(first) ||
      !Number.isInteger(count) ||
      first < 0 ||
      count < 0 ||
      first + count > size
    ) {
      throw new RangeError(
        `${String(this)} has ${size} ${unit}, and not ${count} from number ${first}`,
      );
    }
  }
}

/** What an empty message carries. */
export const NOTHING: Region = new BufferRegion(
  { id: -1, name: "nothing", present: true, scattered: false },
  0,
  0,
);
