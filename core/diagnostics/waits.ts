/**
 * What the sleeping ranks wait for, and whether the job can go on.
 *
 * A report holds the rank's packet counts for each peer. Where those of two ranks agree, nothing is on
 * its way between them, however old either report is; and a rank that waits sends nothing new. So no
 * report rests on a timeout, and a slow network or a suspended job cannot bring one about.
 */
import type { PackedCounts, PackedWait } from "../control/packed-wait.js";
import { nameRanks } from "../util/errors.js";
import { interning } from "../util/interned.js";
import { ByRank } from "../util/by-rank.js";
import { indexInRuns, numbersIn } from "../util/runs.js";
import { nameOfCommunicator, peersIn } from "./communicators.js";
import { findPlaces, lineInScript } from "./source-lines.js";
import { Wait, type Pending, type Thread } from "./wait.js";

/** One for all, since a job may spawn ranks without end. */
const GONE = Wait.forNothing("");

const MOST_LINES = 20;
const MOST_MESSAGES = 3;
const MOST_IN_CYCLE = 8;

export class Waits {
  /** A profiler has made them so, which changes the advice. */
  synchronousSends = false;
  /** Of the ranks that sleep. */
  private readonly waits: ByRank<Wait>;
  private readonly finalizing: ByRank<true>;
  /** Of the ranks that have ended. */
  private readonly departed: ByRank<Wait>;
  private readonly dead = new Set<number>();
  /** Each is "RANK PEER". */
  private readonly closedLinks = new Set<string>();

  private readonly shared = interning<string>(String);

  constructor(public size: number) {
    [this.waits, this.finalizing, this.departed] = [
      new ByRank(size),
      new ByRank(size),
      new ByRank(size),
    ];
  }

  set(rank: number, wait: PackedWait | undefined): void {
    if (!wait || this.departed.has(rank)) return void this.waits.delete(rank);
    // Every rank waits alike in MPI_Finalize.
    if (!wait.hasMessages) wait.details = this.shared(wait.details);
    this.waits.set(rank, new Wait(wait));
  }

  setFinalizing(rank: number): void {
    this.finalizing.set(rank, true);
  }

  get allFinalizing(): boolean {
    return this.finalizing.size === this.size;
  }

  setResumed(rank: number): void {
    this.finalizing.delete(rank);
  }

  forgetReports(): void {
    this.waits.clear();
  }

  setDeparted(rank: number, counts: PackedCounts, died: boolean): void {
    this.waits.delete(rank);
    if (died) this.dead.add(rank);
    this.finalizing.set(rank, true);
    this.departed.set(rank, counts ? Wait.forNothing(counts) : GONE);
  }

  setClosed(rank: number, peer: number): void {
    this.closedLinks.add(`${rank} ${peer}`);
  }

  /** Why the job can never end, or undefined while it may. */
  findDeadlock(): string | undefined {
    if (this.allFinalizing) return undefined;
    const needsPeers = (wait: Wait): boolean => !wait.busy && wait.hasMessages;
    for (const [rank, wait] of this.finalizing.size > 0 ? this.waits.filter(needsPeers) : []) {
      const unmatchable = wait.messages.filter((it) => this.areOver(rank, peersOf(wait, it)));
      const alternatives = (messages: readonly Pending[]): number =>
        new Set(messages.map((it) => it.alternative)).size;
      const gone = [...new Set(unmatchable.flatMap((it) => [...peersOf(wait, it)]))].filter(
        (peer) => peer !== rank,
      );
      if (gone.length > 0 && alternatives(unmatchable) === alternatives(wait.messages)) {
        const doing = describe(wait, sourceLines([wait]), (it) => unmatchable.includes(it));
        return `${nameRanks(gone)} ${gone.some((it) => this.dead.has(it)) ? "ended" : "finished"}, but rank ${rank} still ${doing}`;
      }
    }
    if (this.waits.size + this.departed.size < this.size) return undefined;
    const settled = [...this.waits.filter(), ...this.departed.filter()].every(
      ([rank, { counts }]) => [rank, ...counts.peers].every((peer) => this.isQuiet(rank, peer)),
    );
    return settled ? `deadlock: no rank can go on${this.picture()}${this.advice()}` : undefined;
  }

  /** A line for each thing that ranks are doing. */
  picture(): string {
    const lineOf = sourceLines(this.waits.filter().map(([, wait]) => wait));
    const doing = new Map<string, number[]>();
    for (let rank = 0; rank < this.size; rank++) {
      const wait = this.waits.get(rank);
      const text = this.finalizing.has(rank)
        ? `has ${this.dead.has(rank) ? "died" : "finished"}`
        : wait
          ? describe(wait, lineOf)
          : "is running";
      doing.set(text, doing.get(text) ?? []);
      doing.get(text)!.push(rank);
    }
    // The few that don't wait are the likeliest cause, and must not be the lines that are cut.
    const waiting = (text: string): number => Number(text.startsWith("waits"));
    const groups = [...doing];
    if (groups.length > MOST_LINES) groups.sort(([a], [b]) => waiting(a) - waiting(b));
    const lines = groups
      .slice(0, MOST_LINES)
      .map(([text, ranks]) => `${ranks.length > 1 ? "each of " : ""}${nameRanks(ranks)} ${text}`);
    const rest = groups.slice(MOST_LINES).flatMap(([, ranks]) => ranks);
    if (rest.length > 0) lines.push(`and ${rest.length} more that wait`);
    return lines.map((line) => `\n  ${line}`).join("");
  }

  private advice(): string {
    const cycle = this.cycle();
    if (cycle.length < 2) return "";
    const ranks = [...cycle, cycle[0]!].map(({ rank }) => String(rank));
    if (ranks.length > MOST_IN_CYCLE)
      ranks.splice(MOST_IN_CYCLE - 3, ranks.length - MOST_IN_CYCLE + 1, "...");
    const summary = `\nThey wait in a cycle: ${ranks.join(" -> ")}.`;
    if (cycle.every(({ message }) => message.receive || message.collective)) return summary;
    const cause = this.synchronousSends
      ? "Sends are synchronous in this run, so the program is unsafe: it relies on buffering."
      : "A send may wait for its receive, and a large one does.";
    return `${summary} ${cause} Post the receive first, or use a sendrecv or a non-blocking send.`;
  }

  /** Follows each rank to the first one that it waits for. */
  private cycle(): { rank: number; message: Pending }[] {
    const visited = new Set<number>();
    for (let first = 0; first < this.size; first++) {
      const path: { rank: number; message: Pending }[] = [];
      let rank = first;
      while (!visited.has(rank)) {
        visited.add(rank);
        const message = this.waits
          .get(rank)
          ?.messages.find(({ peer, unready }) => peer >= 0 && !unready);
        if (!message) break;
        path.push({ rank, message });
        rank = message.peer;
      }
      const start = path.findIndex((step) => step.rank === rank);
      if (start >= 0) return path.slice(start);
    }
    return [];
  }

  /** Nothing more will ever come to `rank` from any of them. */
  private areOver(rank: number, peers: Iterable<number>): boolean {
    for (const peer of peers)
      if (peer !== rank && !(this.finalizing.has(peer) && this.isQuiet(rank, peer))) return false;
    return true;
  }

  private isQuiet(a: number, b: number): boolean {
    const [first, second] = [this.reportOf(a), this.reportOf(b)];
    if (!first || !second || first.busy || second.busy) return false;
    if (this.departed.has(a)) return this.departed.has(b) || this.isQuiet(b, a);
    const [there, back] = [first.counts, second.counts];
    // What is on its way to a rank that has exited changes nothing.
    if (this.departed.has(b))
      return this.closedLinks.has(`${a} ${b}`) || there.receivedFrom(b) >= back.sentTo(a);
    return there.sentTo(b) === back.receivedFrom(a) && back.sentTo(a) === there.receivedFrom(b);
  }

  private reportOf(rank: number): Wait | undefined {
    return this.departed.get(rank) ?? this.waits.get(rank);
  }
}

/** Those who could end the wait for a message. */
function peersOf(wait: Wait, { peer, context }: Pending): Iterable<number> {
  const communicator = peer < 0 && wait.communicator(context);
  return communicator ? numbersIn(peersIn(communicator)) : [peer];
}

type LineOf = (thread: Thread) => string | undefined;

function sourceLines(waits: readonly Wait[]): LineOf {
  const placeOf = findPlaces(waits.flatMap(({ threads }) => threads.flatMap((it) => it.frames)));
  return ({ frames, stack }) => {
    const places = frames.map(placeOf);
    const [first] = places;
    return (
      lineInScript(stack) ??
      first?.line ??
      (first && [first.routine, first.address].filter(Boolean).join(", "))
    );
  };
}

function describe(wait: Wait, lineOf: LineOf, shown = (_: Pending): boolean => true): string {
  const threads = wait.threads
    // A thread with neither is one of SMC's own.
    .filter(({ call, messages }) => call || messages.length > 0)
    .map((thread) => {
      const line = lineOf(thread);
      const parts = new Set(thread.messages.filter(shown).map((it) => describeMessage(wait, it)));
      const more = parts.size > MOST_MESSAGES ? [`and ${parts.size - MOST_MESSAGES} more`] : [];
      const what = [...[...parts].slice(0, MOST_MESSAGES), ...more].join(", ");
      return [`in ${thread.call || "MPI"}`, what, line && `(${line})`].filter(Boolean).join(" ");
    });
  return threads.length > 0 ? `waits ${threads.join(", and in another thread ")}` : "is running";
}

function describeMessage(wait: Wait, message: Pending): string {
  const { receive, collective, peer, context, tag, bytes, unready } = message;
  const communicator = wait.communicator(context);
  const place = communicator ? indexInRuns(peersIn(communicator), peer) : -1;
  const own = place >= 0 && place !== peer && !collective ? `, where that is rank ${place}` : "";
  const on = communicator ? ` on ${nameOfCommunicator(communicator)}${own}` : "";
  const whom = peer < 0 ? "any rank" : `rank ${peer}`;
  if (collective) return `for ${whom}${on}`;
  const tagged = tag < 0 ? "any tag" : `tag ${tag}`;
  if (unready > 0) {
    const partitions = unready === 1 ? "1 partition" : `${unready} partitions`;
    return `for its own MPI_Pready on ${partitions} to ${whom} with ${tagged}${on}`;
  }
  return receive
    ? `for a message from ${whom} with ${tagged}${on}`
    : `for ${whom} to receive ${bytes} bytes with ${tagged}${on}`;
}
