/** Datatypes on their way from the ranks' watchers to the job's. Each is sent once, and then its number. */
import type { DatatypeRecord } from "smc/plugin";

export type Definition = Omit<DatatypeRecord, "parts"> & {
  parts: [type: number, repeats: number][];
};

export class TypeNumbers {
  private readonly numbers = new Map<DatatypeRecord, number>();
  private readonly unsent: Definition[] = [];

  of(type: DatatypeRecord): number {
    if (!this.numbers.has(type)) {
      this.unsent.push({ ...type, parts: type.parts.map((it) => [this.of(it.type), it.repeats]) });
      this.numbers.set(type, this.numbers.size);
    }
    return this.numbers.get(type)!;
  }

  takeNew(): Definition[] {
    return this.unsent.splice(0);
  }
}

/** Equal types of different ranks become one object, so that most comparisons end at once. */
export class TypeTable {
  private readonly all: DatatypeRecord[] = [];
  private readonly places = new Map<string, number>();
  /** For each rank, the place in `all` of each of its numbers. */
  private readonly ranks: number[][] = [];

  define(rank: number, definitions: readonly Definition[]): void {
    const own = (this.ranks[rank] ??= []);
    for (const definition of definitions) {
      const parts = definition.parts.map(([type, repeats]) => [own[type]!, repeats] as const);
      const key = JSON.stringify({ ...definition, parts });
      if (!this.places.has(key)) {
        this.places.set(key, this.all.length);
        this.all.push({
          ...definition,
          parts: parts.map(([place, repeats]) => ({ type: this.all[place]!, repeats })),
        });
      }
      own.push(this.places.get(key)!);
    }
  }

  get(rank: number, number: number): DatatypeRecord {
    return this.all[this.ranks[rank]![number]!]!;
  }
}
