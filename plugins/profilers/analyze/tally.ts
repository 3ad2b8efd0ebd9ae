/** Running totals, which every kind of input adds to. They take no more memory for a longer job. */
import type { Analysis, CallTotals, RankTotals, SizeClass, Traffic } from "./analysis.js";

export class Sizes {
  private readonly classes: Required<SizeClass>[] = [];

  add(bytes: number, count: number, seconds = 0, rendezvous = 0): void {
    const power = bytes <= 2 ** 31 ? 32 - Math.clz32(bytes - 1) : Math.ceil(Math.log2(bytes));
    const index = bytes === 0 ? 0 : power + 1;
    const it = (this.classes[index] ??= {
      upTo: index && 2 ** power,
      count: 0,
      seconds: 0,
      rendezvous: 0,
    });
    it.count += count;
    it.seconds += seconds;
    it.rendezvous += rendezvous;
  }

  get total(): number {
    return sum(this.classes.map((it) => it.count));
  }

  list(known: { seconds?: boolean; rendezvous?: boolean }): SizeClass[] {
    return this.classes.flatMap(({ upTo, count, seconds, rendezvous }) => ({
      upTo,
      count,
      ...(known.seconds && { seconds }),
      ...(known.rendezvous && { rendezvous }),
    }));
  }
}

export class CallTally {
  count = 0;
  seconds = 0;
  longest = 0;
  bytes = 0;
  readonly sizes = new Sizes();

  /** `bytes` is negative if unknown. */
  add(seconds: number, bytes: number): void {
    this.count++;
    this.seconds += seconds;
    if (seconds > this.longest) this.longest = seconds;
    if (bytes < 0) return;
    this.bytes += bytes;
    this.sizes.add(bytes, 1, seconds);
  }
}

export class RankTally {
  host: string | undefined;
  calls = 0;
  seconds = 0;
  mpiSeconds = 0;
  /** Spent waiting for the profilers. */
  stalledSeconds = 0;
  lastToArrive: number | undefined;
  readonly traffic = new Map<number, Omit<Traffic, "from" | "to">>();

  addTraffic(to: number, collective: boolean, messages: number, bytes: number): void {
    let it = this.traffic.get(to);
    if (!it)
      this.traffic.set(
        to,
        (it = { messages: 0, bytes: 0, collectiveMessages: 0, collectiveBytes: 0 }),
      );
    if (collective) {
      it.collectiveMessages += messages;
      it.collectiveBytes += bytes;
    } else {
      it.messages += messages;
      it.bytes += bytes;
    }
  }
}

export class Tally {
  readonly calls = new Map<string, CallTally>();
  readonly regions = new Map<string, CallTally>();
  readonly ranks = new Map<number, RankTally>();
  sizes = new Sizes();
  /** What the input tells. */
  timed = false;
  knowsMechanisms = false;
  /** Of the time in blocking collectives, what passed before the last member came. */
  lateness: { waitingSeconds: number; seconds: number } | undefined;

  call(name: string, among = this.calls): CallTally {
    let it = among.get(name);
    // A piece of a string keeps all of that string in memory, and a copy does not.
    if (!it) among.set(Buffer.from(name).toString(), (it = new CallTally()));
    return it;
  }

  rank(rank: number): RankTally {
    let it = this.ranks.get(rank);
    if (!it) this.ranks.set(rank, (it = new RankTally()));
    return it;
  }

  totals(): Omit<Analysis, "version" | "source" | "complete" | "findings"> {
    const { timed } = this;
    const byRank = [...this.ranks].sort(([a], [b]) => a - b);
    const ranks = byRank.map(([rank, it]): RankTotals => {
      // Threads wait side by side, and a timing report rounds.
      const mpiSeconds = Math.min(it.mpiSeconds, it.seconds);
      const outsideSeconds = Math.max(0, it.seconds - mpiSeconds - it.stalledSeconds);
      const { host, calls, lastToArrive } = it;
      return { rank, host, calls, ...(timed && { mpiSeconds, outsideSeconds }), lastToArrive };
    });
    const outside = ranks.map((it) => it.outsideSeconds ?? 0);
    return {
      seconds: timed ? largest(byRank.map(([, it]) => it.seconds)) : undefined,
      calls: this.list(this.calls),
      regions: this.list(this.regions),
      ranks,
      imbalance: sum(outside) > 0 ? (largest(outside) * ranks.length) / sum(outside) : undefined,
      traffic: byRank.flatMap(([from, { traffic }]) =>
        [...traffic].sort(([a], [b]) => a - b).map(([to, it]) => ({ from, to, ...it })),
      ),
      sizes: this.sizes.list({ rendezvous: this.knowsMechanisms }),
    };
  }

  private list(tallies: Map<string, CallTally>): CallTotals[] {
    return [...tallies]
      .sort(([, a], [, b]) => b.seconds - a.seconds || b.count - a.count)
      .map(([name, it]) => {
        const sizes = it.sizes.list({ seconds: this.timed });
        return {
          name,
          count: it.count,
          seconds: this.timed ? it.seconds : undefined,
          longestSeconds: it.longest || undefined,
          bytes: sizes.length > 0 ? it.bytes : undefined,
          sizes,
        };
      });
  }
}

export const sum = (numbers: readonly number[]): number => numbers.reduce((a, b) => a + b, 0);
export const largest = (numbers: readonly number[]): number =>
  numbers.reduce((a, b) => Math.max(a, b), 0);
