/**
 * MPIX_Comm_agree and MPIX_Comm_shrink. The monitor alone decides, once each member has either
 * taken part or died, so every survivor gets the same answer whenever a rank dies.
 */
import { reply } from "../control/channel.js";
import type { Wire } from "../control/messages.js";
import { fromRuns, runsOf } from "../util/runs.js";
import type { Roster } from "./roster.js";

interface Agreement {
  members: readonly number[];
  parts: Map<number, Omit<Wire<"Agree">, "members">>;
  awaited: Set<number>;
}

export class Agreements {
  private readonly open = new Map<string, Agreement>();

  constructor(private readonly roster: Roster) {}

  add(rank: number, { members, ...part }: Wire<"Agree">): void {
    const id = `${members[0]!.first}.${part.context}.${part.sequence}`;
    const agreement = this.open.get(id) ?? this.begin(fromRuns(members));
    this.open.set(id, agreement);
    agreement.parts.set(rank, part);
    this.waitNoMoreFor(rank, id, agreement);
  }

  died(rank: number): void {
    for (const [id, agreement] of this.open) this.waitNoMoreFor(rank, id, agreement);
  }

  private begin(members: number[]): Agreement {
    return {
      members,
      parts: new Map(),
      awaited: new Set(members.filter((it) => !this.hasDied(it))),
    };
  }

  private hasDied(rank: number): boolean {
    return this.roster.ranks[rank]!.died ?? false;
  }

  private waitNoMoreFor(rank: number, id: string, { members, parts, awaited }: Agreement): void {
    awaited.delete(rank);
    if (awaited.size > 0) return;
    this.open.delete(id);
    const ranks = members.filter((it) => this.hasDied(it));
    const values = runsOf(members.map((it) => parts.get(it)?.value ?? 0));
    // The engine's sums wrap around too.
    const numbers = values.flatMap(({ first, step, count, each }) => [
      first,
      step | 0,
      count,
      each,
    ]);
    const survivors = [...parts].filter(([it]) => !this.hasDied(it));
    const expected = survivors.every(([, { acknowledged }]) =>
      ranks.every((it) => acknowledged.includes(it)),
    );
    const error = expected ? "" : "a rank has failed";
    for (const [survivor, { ticket }] of survivors)
      this.roster.tell([survivor], reply(ticket, { numbers, ranks, error }));
  }
}
