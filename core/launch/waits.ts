/**
 * What the sleeping ranks wait for, and whether the job can go on.
 *
 * A report holds the rank's packet counts for each peer. Where those of two ranks agree, nothing is on
 * its way between them, however old either report is; and a rank that waits sends nothing new.
 */
import type { Wire } from "../control/messages.js";
import { nameRanks } from "../errors.js";

type Wait = Wire<"Waiting">;
type Pending = Wire<"PendingMessage">;

const MOST_LINES = 20;

export class Waits {
  private readonly waits = new Map<
    number,
    { wait: Wait; counts: Map<number, Wire<"PacketCount">> }
  >();
  private readonly finalizing = new Set<number>();

  constructor(private readonly size: number) {}

  set(rank: number, wait: Wait | undefined): void {
    if (!wait) this.waits.delete(rank);
    else
      this.waits.set(rank, {
        wait,
        counts: new Map(wait.counters.map((count) => [count.peer, count])),
      });
  }

  setFinalizing(rank: number): void {
    this.finalizing.add(rank);
  }

  /** Why the job can never end, or undefined while it may. */
  verdict(): string | undefined {
    if (this.finalizing.size === this.size) return undefined;
    for (const [rank, { wait }] of this.finalizing.size > 0 ? this.waits : []) {
      const hopeless = wait.busy
        ? []
        : wait.messages.filter((it) => it.peers.every((peer) => this.isOver(rank, peer)));
      const alternatives = (messages: readonly Pending[]): number =>
        new Set(messages.map((it) => it.alternative)).size;
      const gone = [...new Set(hopeless.flatMap((it) => it.peers))].filter((peer) => peer !== rank);
      if (gone.length > 0 && alternatives(hopeless) === alternatives(wait.messages)) {
        return `${nameRanks(gone)} finished, but rank ${rank} still ${describe(wait, hopeless)}`;
      }
    }
    if (this.waits.size < this.size) return undefined;
    const settled = [...this.waits].every(([rank, { counts }]) =>
      [rank, ...counts.keys()].every((peer) => this.isQuiet(rank, peer)),
    );
    return settled ? `deadlock: no rank can go on${this.picture()}` : undefined;
  }

  /** A line for each thing that ranks are doing. */
  picture(): string {
    const doing = new Map<string, number[]>();
    for (let rank = 0; rank < this.size; rank++) {
      const wait = this.waits.get(rank)?.wait;
      const text = this.finalizing.has(rank)
        ? "has finished"
        : wait
          ? describe(wait, wait.messages)
          : "is running";
      doing.set(text, doing.get(text) ?? []);
      doing.get(text)!.push(rank);
    }
    const lines = [...doing].map(
      ([text, ranks]) => `\n  ${ranks.length > 1 ? "each of " : ""}${nameRanks(ranks)} ${text}`,
    );
    return (
      lines.slice(0, MOST_LINES).join("") +
      (lines.length > MOST_LINES ? `\n  and ${lines.length - MOST_LINES} more` : "")
    );
  }

  /** Nothing more will ever come to `rank` from `peer`. */
  private isOver(rank: number, peer: number): boolean {
    return peer === rank || (this.finalizing.has(peer) && this.isQuiet(rank, peer));
  }

  private isQuiet(a: number, b: number): boolean {
    const [first, second] = [this.waits.get(a), this.waits.get(b)];
    if (!first || !second || first.wait.busy || second.wait.busy) return false;
    const [there, back] = [first.counts.get(b), second.counts.get(a)];
    return (
      (there?.sent ?? 0) === (back?.received ?? 0) && (back?.sent ?? 0) === (there?.received ?? 0)
    );
  }
}

function describe({ call }: Wait, messages: readonly Pending[]): string {
  const parts = messages.slice(0, 3).map(({ receive, collective, wildcard, peers, tag, bytes }) => {
    const peer = wildcard ? "any rank" : `rank ${peers[0]}`;
    if (collective) return `for ${peer}`;
    const tagged = tag < 0 ? "any tag" : `tag ${tag}`;
    return receive
      ? `for a message from ${peer} with ${tagged}`
      : `for ${peer} to receive ${bytes} bytes with ${tagged}`;
  });
  const more = messages.length > 3 ? `, and ${messages.length - 3} more` : "";
  return `waits in ${call} ${[...new Set(parts)].join(", ")}${more}`.trimEnd();
}
