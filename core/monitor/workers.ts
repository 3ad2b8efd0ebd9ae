/** Ends the workers of a pool: when their parent says so, has no more use for them, or has ended. */
import { fromRuns, type Run } from "../util/runs.js";
import type { Roster } from "./roster.js";
import type { Survival } from "./survival.js";

/** For one that is already on its way out. */
const GRACE_MILLISECONDS = 1000;

export class Workers {
  private readonly dismissals = new Set<{ ranks: readonly number[]; done(): void }>();

  constructor(
    private readonly roster: Roster,
    private readonly survival: Survival,
  ) {}

  dismiss(ranks: readonly number[], milliseconds: number, done = (): void => {}): void {
    if (milliseconds > 0) this.survival.after(milliseconds, () => this.roster.kill(ranks));
    else this.roster.kill(ranks);
    this.dismissals.add({ ranks, done });
    this.settle();
  }

  /** The rank has left a connection with these members. */
  left(rank: number, members: readonly Run[]): void {
    if (!this.roster.ranks[rank]!.hasWorkers) return;
    const own = fromRuns(members).filter((it) => this.worksFor(it, rank));
    if (own.length > 0) this.dismiss(own, GRACE_MILLISECONDS);
  }

  ended(rank: number): void {
    this.settle();
    if (this.roster.ranks[rank]!.hasWorkers)
      this.roster.kill(this.roster.living().filter((it) => this.worksFor(it, rank)));
  }

  private worksFor(rank: number, parent: number): boolean {
    const world = this.roster.worldOf(rank);
    return world !== undefined && world.workers && world.parent === parent;
  }

  private settle(): void {
    for (const dismissal of this.dismissals) {
      if (dismissal.ranks.some((it) => this.roster.worldOf(it))) continue;
      this.dismissals.delete(dismissal);
      dismissal.done();
    }
  }
}
