/** Deaths that the job outlives: who hears of them, and what they leave of its exit status. */
import type { Ending, Failure } from "../control/channel.js";
import type { Wire } from "../control/messages.js";
import type { Roster } from "./roster.js";

/** A rank that dies just after its part in a collective is then no reason for the others' to fail. */
const COLLECTIVES_MILLISECONDS = 250;
/** A broken link waits this long for the death that would explain it. */
export const SUSPICION_MILLISECONDS = 1000;

export class Survival {
  /** Ranks have yet to hear something, so none of them is stuck for good. */
  pending = 0;
  private firstDeath: Failure | undefined;
  private firstExit: Failure | undefined;
  private readonly condemned = new Set<number>();
  private readonly revoked = new Set<string>();

  constructor(
    private readonly roster: Roster,
    private readonly events: { say(text: string): void; changed(): void },
  ) {}

  /** It is the job's own business, unless the rank was one of another's workers. */
  count(failure: Failure, ending?: Ending): void {
    this.firstDeath ??= failure;
    if (ending?.code) this.firstExit ??= failure;
  }

  /** The first status other than 0 that a rank chose to exit with; or if none is left, the first death's. */
  verdict(): Failure | undefined {
    if (this.firstDeath && this.roster.ranks.every(({ died }) => died))
      return { status: this.firstDeath.status, text: "no rank has survived" };
    return this.firstExit && { status: this.firstExit.status, text: "" };
  }

  announce(ranks: number[]): void {
    const tell = (again: boolean): void =>
      this.roster.tell(this.roster.living(), { kind: "Failed", ranks, again });
    tell(false);
    this.after(COLLECTIVES_MILLISECONDS, () => tell(true));
  }

  /** Two ranks that cannot reach each other cannot both go on. The first to say so does. */
  linkLost(rank: number, { reason, suspect }: Wire<"LinkLost">): void {
    const needsIt = (it: number): boolean =>
      this.roster.worldOf(it) !== undefined &&
      !this.roster.ranks[it]!.mayExit &&
      !this.condemned.has(it);
    this.after(SUSPICION_MILLISECONDS, () => {
      if (!needsIt(rank) || !needsIt(suspect)) return;
      this.events.say(`rank ${rank} ${reason}. Rank ${suspect} is ended, so that the job can go on`);
      this.condemned.add(suspect);
      this.roster.kill([suspect]);
    });
  }

  /** Each member has a context of its own, and all of them may revoke at once. */
  revoke({ members, contexts }: Wire<"Revoke">): void {
    const id = `${members[0]}.${contexts[0]}`;
    if (this.revoked.has(id)) return;
    this.revoked.add(id);
    for (const [index, rank] of members.entries())
      this.roster.tell([rank], { kind: "Revoked", context: contexts[index]! });
  }

  after(milliseconds: number, work: () => void): void {
    this.pending++;
    setTimeout(() => {
      this.pending--;
      work();
      this.events.changed();
    }, milliseconds).unref();
  }
}
