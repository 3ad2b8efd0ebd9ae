/** A connection closes once each of its members in this job has left it, or has ended. */
import type { Wire } from "../control/messages.js";
import { fromRuns } from "../util/runs.js";
import type { Roster } from "./roster.js";

export class Departures {
  private readonly closing = new Map<
    string,
    { members: readonly number[]; staying: Set<number> }
  >();

  constructor(private readonly roster: Roster) {}

  leave(rank: number, { connection, members: runs }: Wire<"Leave">): void {
    if (!this.closing.has(connection)) {
      const members = fromRuns(runs);
      const staying = new Set(members.filter((it) => this.roster.worldOf(it)));
      this.closing.set(connection, { members, staying });
    }
    this.remove(rank, connection);
  }

  ended(rank: number): void {
    for (const connection of this.closing.keys()) this.remove(rank, connection);
  }

  private remove(rank: number, connection: string): void {
    const { members, staying } = this.closing.get(connection)!;
    staying.delete(rank);
    if (staying.size > 0) return;
    this.closing.delete(connection);
    this.roster.tell(members, { kind: "Closed", connection });
  }
}
