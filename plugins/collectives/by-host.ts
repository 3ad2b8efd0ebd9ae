/** A buffer with a block for each rank, in which those of a host lie together and can travel as one. */
import type { Builder, Region, Step } from "smc/plugin";

export class ByHost {
  private readonly held: Region;
  private readonly starts = [0];

  /** `groups` are the ranks of each host, and `inRankOrder` is the call's buffer for the same blocks. */
  constructor(
    private readonly s: Builder,
    private readonly groups: readonly number[][],
    private readonly inRankOrder: Region,
  ) {
    this.held = s.scratch(inRankOrder);
    for (const { length } of groups) this.starts.push(this.starts.at(-1)! + length);
  }

  /** The blocks of `count` groups, from `first`. */
  of(first: number, count = 1): Region {
    const start = this.starts[first]!;
    return this.held.blocks(start, this.starts[first + count]! - start);
  }

  fill(): Step[] {
    return this.runs().map(([held, ordered]) => this.s.copy(ordered, held));
  }

  empty(): Step[] {
    return this.runs().map(([held, ordered]) => this.s.copy(held, ordered));
  }

  /** Ranks that follow one another in both orders are copied at once. */
  private runs(): [held: Region, ordered: Region][] {
    const runs: { at: number; first: number; count: number }[] = [];
    let at = 0;
    for (const ranks of this.groups) {
      for (const rank of ranks) {
        const last = runs.at(-1);
        if (last && last.first + last.count === rank) last.count++;
        else runs.push({ at, first: rank, count: 1 });
        at++;
      }
    }
    return runs.map(({ at, first, count }) => [
      this.held.blocks(at, count),
      this.inRankOrder.blocks(first, count),
    ]);
  }
}
