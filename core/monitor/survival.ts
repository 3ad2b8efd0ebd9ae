/** Deaths that the job outlives: who hears of them, and what they leave of its exit status. */
import type { Ending, Failure } from "../control/channel.js";
import type { Wire } from "../control/messages.js";
import { fromRuns } from "../util/runs.js";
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
  /** By host, the hosts to which it has lost a link. */
  private readonly brokenLinks = new Map<number, Set<number>>();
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

  /** Two ranks that cannot reach each other cannot both go on. */
  linkLost(rank: number, { reason, suspect }: Wire<"LinkLost">): void {
    const { roster } = this;
    const isNeeded = (it: number): boolean =>
      roster.worldOf(it) !== undefined && !roster.ranks[it]!.mayExit && !this.condemned.has(it);
    const pair = [suspect, rank];
    const [there, here] = pair.map((it) => roster.hostOf(it)) as [number, number];
    for (const [host, other] of [
      [here, there],
      [there, here],
    ] as const)
      this.brokenLinks.set(host, (this.brokenLinks.get(host) ?? new Set<number>()).add(other));
    this.after(SUSPICION_MILLISECONDS, () => {
      if (!pair.every(isNeeded)) return;
      // The same choice for every pair of the two hosts, so that one side is left whole.
      const [worse] = pair.toSorted(
        (a, b) => this.isolation(b) - this.isolation(a) || roster.hostOf(b) - roster.hostOf(a),
      );
      const victim = pair.find((it) => roster.worldOf(it)!.workers) ?? worse!;
      this.events.say(`rank ${rank} ${reason}. Rank ${victim} is ended, so that the job can go on`);
      this.condemned.add(victim);
      roster.kill([victim]);
    });
  }

  /** Each member has a context of its own, and all of them may revoke at once. */
  revoke({ members, contexts }: Wire<"Revoke">): void {
    const id = `${members[0]!.first}.${contexts[0]!.first}`;
    if (this.revoked.has(id)) return;
    this.revoked.add(id);
    const contextOf = fromRuns(contexts);
    for (const [index, rank] of fromRuns(members).entries())
      this.roster.tell([rank], { kind: "Revoked", context: contextOf[index]! });
  }

  after(milliseconds: number, work: () => void): void {
    this.pending++;
    setTimeout(() => {
      this.pending--;
      work();
      this.events.changed();
    }, milliseconds).unref();
  }

  private isolation(rank: number): number {
    return this.brokenLinks.get(this.roster.hostOf(rank))!.size;
  }
}
