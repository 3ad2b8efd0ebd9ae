/** One function over many inputs, which are read only as fast as the workers take them. */
import type { Order, Scheduler } from "./scheduler.js";

export type Inputs<Input> = Iterable<Input> | AsyncIterable<Input>;

/** What `onProgress` is told. */
export interface Progress {
  done: number;
  /** Undefined until the inputs have ended, unless they have a length or a size. */
  total: number | undefined;
}

export class Mapping implements Order {
  cancelled = false;
  private failure: { error: unknown } | undefined;
  /** By index, until they are taken. */
  private readonly results = new Map<number, unknown>();
  private read = 0;
  private done = 0;
  private taken = 0;
  private total: number | undefined;
  private exhausted = false;
  private readonly waiting: (() => void)[] = [];

  constructor(
    private readonly scheduler: Scheduler,
    readonly name: string,
    readonly timeout: number | undefined,
    /** Results that wait to be taken count against the inputs that may be read. */
    private readonly bounded: boolean,
    private readonly onProgress?: (progress: Progress) => void,
  ) {}

  resolve(index: number, value: unknown): void {
    this.results.set(index, value);
    this.done++;
    this.wake();
  }

  reject(error: unknown): void {
    this.cancelled = true;
    this.failure ??= { error };
    this.wake();
  }

  /** The results in the order of the inputs, as many at a time as are ready. */
  async *runs(inputs: Inputs<unknown>): AsyncGenerator<unknown[]> {
    this.feed(inputs).catch((error: unknown) => this.reject(error));
    try {
      for (let reported = 0; ;) {
        if (reported < this.done)
          this.onProgress?.({ done: (reported = this.done), total: this.total });
        const run = this.ready();
        if (run.length > 0) {
          yield run;
          this.taken += run.length;
          this.wake();
        } else if (this.failure) throw this.failure.error;
        else if (this.exhausted && this.taken === this.read) return;
        else await this.change();
      }
    } finally {
      this.cancelled = true;
      this.wake();
    }
  }

  private ready(): unknown[] {
    const run = [];
    for (let index = this.taken; this.results.has(index); this.results.delete(index++))
      run.push(this.results.get(index));
    return run;
  }

  private async feed(inputs: Inputs<unknown>): Promise<void> {
    const { length, size } = inputs as { length?: unknown; size?: unknown };
    this.total = [length, size].find((it) => typeof it === "number");
    if (Symbol.asyncIterator in Object(inputs)) {
      for await (const input of inputs) if (!this.add(input) && !(await this.room())) return;
    } else {
      for (const input of inputs as Iterable<unknown>)
        if (!this.add(input) && !(await this.room())) return;
    }
    this.total = this.read;
    this.exhausted = true;
    this.wake();
  }

  /** True if there is room for another. */
  private add(input: unknown): boolean {
    this.scheduler.add(this, this.read++, [input]);
    return this.hasRoom();
  }

  private hasRoom(): boolean {
    const held = this.read - (this.bounded ? this.taken : this.done);
    return !this.cancelled && held < this.scheduler.demand(this.name);
  }

  /** False if there never will be. */
  private async room(): Promise<boolean> {
    while (!this.cancelled && !this.hasRoom()) await this.change();
    return !this.cancelled;
  }

  private change(): Promise<void> {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private wake(): void {
    if (this.waiting.length > 0) for (const resolve of this.waiting.splice(0)) resolve();
  }
}
