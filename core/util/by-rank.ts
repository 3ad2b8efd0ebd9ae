/** A map from ranks that takes a word for each rank of the job, where a Map takes ten as it grows. */
export class ByRank<Value> {
  size = 0;
  private readonly values: (Value | undefined)[];

  constructor(ranks: number) {
    this.values = new Array<Value | undefined>(ranks);
  }

  has(rank: number): boolean {
    return this.values[rank] !== undefined;
  }

  get(rank: number): Value | undefined {
    return this.values[rank];
  }

  set(rank: number, value: Value): void {
    if (!this.has(rank)) this.size++;
    this.values[rank] = value;
  }

  delete(rank: number): void {
    if (!this.has(rank)) return;
    this.values[rank] = undefined;
    this.size--;
  }

  clear(): void {
    this.values.fill(undefined);
    this.size = 0;
  }

  /** In the order of the ranks. */
  filter(test: (value: Value) => boolean = () => true): [rank: number, Value][] {
    const entries: [number, Value][] = [];
    this.values.forEach((it, rank) => it !== undefined && test(it) && entries.push([rank, it]));
    return entries;
  }
}
