/** What the reliability layer recovered from, for stderr, syslog and the report. */
import type { Report } from "../../build/generated/schemas/report.schema.js";
import type { Wire } from "../control/messages.js";
import type { Job } from "../control/channel.js";
import { syslog } from "./syslog.js";
import type { Incident } from "../control/channel.js";

type Event = Report["events"][number];
type Traffic = Wire<"Traffic">;

export class Incidents {
  private readonly start = performance.now();
  /** The same thing happening again is counted, and not said again. */
  private readonly events = new Map<string, Event>();
  /** Both ranks of a pair may find one break. The last epoch that either told of, by pair. */
  private readonly epochs = new Map<string, number>();
  /** By rank, in the order in which they happened. */
  private readonly moves = new Map<number, Wire<"Recovered">[]>();

  constructor(
    private readonly job: Job,
    private readonly say: (text: string) => void,
  ) {}

  add(rank: number, incident: Incident): void {
    if (incident.kind === "Damaged")
      return this.count({ kind: "damaged", rank, peer: incident.peer, device: incident.adapter });

    const { carried, next, epoch, cause: reason } = incident;
    const { peer, adapter: device } = carried;
    if (next !== device) this.moves.set(rank, [...(this.moves.get(rank) ?? []), incident]);
    const pair = `${Math.min(rank, peer)} ${Math.max(rank, peer)}`;
    if (!reason || epoch <= (this.epochs.get(pair) ?? 0)) return;
    this.epochs.set(pair, epoch);
    const what = next === device ? { kind: "reconnected" as const } : { next };
    this.count({ kind: "failover", rank, peer, device, reason, ...what });
  }

  list(): Event[] {
    return [...this.events.values()];
  }

  /** Says how often each thing happened that did so more than once. */
  sumUp(): void {
    for (const event of this.list().filter(({ count }) => count > 1))
      this.announce(`${event.count} times in all, ${this.describe(event)}`);
  }

  /** The device that a pair is on, if it has ever moved. */
  movedTo(rank: number, peer: number): string | undefined {
    return this.movesOf(rank, peer).at(-1)?.next;
  }

  /** Shares out what a rank sent to each peer among the devices that carried it. */
  byDevice(rank: number, totals: readonly Traffic[]): readonly Traffic[] {
    return this.moves.has(rank) ? totals.flatMap((total) => this.shares(rank, total)) : totals;
  }

  private shares(rank: number, total: Traffic): Traffic[] {
    const moves = this.movesOf(rank, total.peer);
    if (moves.length === 0) return [total];
    // Each tally runs from the start of the job.
    const tallies = [...moves.map((it) => it.carried), { ...total, adapter: moves.at(-1)!.next }];
    const shares = new Map<string, Traffic>();
    for (const [index, tally] of tallies.entries()) {
      const share = shares.get(tally.adapter) ?? { ...tally, bytes: 0, protocols: [] };
      shares.set(tally.adapter, plus(plus(share, tally), tallies[index - 1], -1));
    }
    return [...shares.values()].filter(({ protocols }) => protocols.length > 0);
  }

  private movesOf(rank: number, peer: number): Wire<"Recovered">[] {
    return this.moves.get(rank)?.filter(({ carried }) => carried.peer === peer) ?? [];
  }

  private count(what: Omit<Event, "count" | "seconds">): void {
    const key = [what.kind, what.rank, what.peer, what.device, what.next].join(" ");
    const seconds = (performance.now() - this.start) / 1000;
    const event = this.events.get(key) ?? { ...what, seconds, count: 0 };
    this.events.set(key, event);
    if (++event.count === 1)
      this.announce(this.describe(event) + (event.reason ? `: ${event.reason}` : ""));
  }

  private announce(text: string): void {
    this.say(text);
    syslog(this.job.config.syslog, text);
  }

  private describe({ kind, rank, peer, device, next }: Event): string {
    const { hosts, ranks } = this.job;
    const [own, other] = [rank, peer].map((it) => `rank ${it} (${hosts[ranks[it]!.host]})`);
    switch (kind) {
      case "failover":
        return `${own} and ${other} failed over from ${device} to ${next}`;
      case "reconnected":
        return `${own} and ${other} made their link on ${device} again`;
      case "damaged":
        return `${own} dropped a damaged packet from ${other} on ${device}, to have it sent again`;
    }
  }
}

function plus(traffic: Traffic, other: Traffic | undefined, sign = 1): Traffic {
  if (!other) return traffic;
  const counts = new Map(traffic.protocols.map(({ name, messages }) => [name, messages]));
  for (const { name, messages } of other.protocols)
    counts.set(name, (counts.get(name) ?? 0) + sign * messages);
  return {
    ...traffic,
    bytes: traffic.bytes + sign * other.bytes,
    protocols: [...counts].flatMap(([name, messages]) => (messages > 0 ? { name, messages } : [])),
  };
}
