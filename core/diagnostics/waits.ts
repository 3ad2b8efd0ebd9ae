/**
 * What the sleeping ranks wait for, and whether the job can go on.
 *
 * A report holds the rank's packet counts for each peer. Where those of two ranks agree, nothing is on
 * its way between them, however old either report is; and a rank that waits sends nothing new. So no
 * report rests on a timeout, and a slow network or a suspended job cannot bring one about.
 */
import type { Wire } from "../control/messages.js";
import { nameRanks } from "../util/errors.js";
import type { CommunicatorRecord } from "../kernel/hooks/profiler.js";
import { communicatorRecord } from "./communicators.js";
import { findPlaces, lineInScript } from "./source-lines.js";

type Pending = Wire<"PendingMessage">;
type Thread = Wire<"ThreadWait">;

interface Wait {
  busy: boolean;
  threads: readonly Thread[];
  messages: readonly Pending[];
  counts: Map<number, Wire<"PacketCount">>;
  communicators: Map<number, CommunicatorRecord>;
}

/** One for all, since a job may spawn ranks without end. */
const GONE: Wait = {
  busy: false,
  threads: [],
  messages: [],
  counts: new Map(),
  communicators: new Map(),
};

const MOST_LINES = 20;
const MOST_MESSAGES = 3;
const MOST_IN_CYCLE = 8;

export class Waits {
  /** A profiler has made them so, which changes the advice. */
  synchronousSends = false;
  private readonly waits = new Map<number, Wait>();
  private readonly finalizing = new Set<number>();
  private readonly departed = new Set<number>();
  private readonly dead = new Set<number>();
  /** Each is "RANK PEER". */
  private readonly closedLinks = new Set<string>();

  constructor(public size: number) {}

  set(rank: number, wait: Wire<"Waiting"> | undefined): void {
    if (!wait) return void this.waits.delete(rank);
    this.waits.set(rank, {
      busy: wait.busy,
      threads: wait.threads,
      messages: wait.threads.flatMap(({ messages }) => messages),
      counts: new Map(wait.counters.map((count) => [count.peer, count])),
      communicators: new Map(wait.communicators.map((it) => [it.context, communicatorRecord(it)])),
    });
  }

  setFinalizing(rank: number): void {
    this.finalizing.add(rank);
  }

  get allFinalizing(): boolean {
    return this.finalizing.size === this.size;
  }

  setResumed(rank: number): void {
    this.finalizing.delete(rank);
  }

  forgetReports(): void {
    for (const rank of this.waits.keys()) if (!this.departed.has(rank)) this.waits.delete(rank);
  }

  setDeparted(rank: number, counters: Wire<"Waiting">["counters"], died: boolean): void {
    const counts = new Map(counters.map((count) => [count.peer, count]));
    this.waits.set(rank, counts.size > 0 ? { ...GONE, counts } : GONE);
    if (died) this.dead.add(rank);
    this.finalizing.add(rank);
    this.departed.add(rank);
  }

  setClosed(rank: number, peer: number): void {
    this.closedLinks.add(`${rank} ${peer}`);
  }

  /** Why the job can never end, or undefined while it may. */
  findDeadlock(): string | undefined {
    if (this.allFinalizing) return undefined;
    for (const [rank, wait] of this.finalizing.size > 0 ? this.waits : []) {
      if (wait.busy || wait.messages.length === 0) continue;
      const unmatchable = wait.messages.filter((it) =>
        peersOf(wait, it).every((peer) => this.isOver(rank, peer)),
      );
      const alternatives = (messages: readonly Pending[]): number =>
        new Set(messages.map((it) => it.alternative)).size;
      const gone = [...new Set(unmatchable.flatMap((it) => peersOf(wait, it)))].filter(
        (peer) => peer !== rank,
      );
      if (gone.length > 0 && alternatives(unmatchable) === alternatives(wait.messages)) {
        const doing = describe(wait, sourceLines([wait]), (it) => unmatchable.includes(it));
        return `${nameRanks(gone)} ${gone.some((it) => this.dead.has(it)) ? "ended" : "finished"}, but rank ${rank} still ${doing}`;
      }
    }
    if (this.waits.size < this.size) return undefined;
    const settled = [...this.waits].every(([rank, { counts }]) =>
      [rank, ...counts.keys()].every((peer) => this.isQuiet(rank, peer)),
    );
    return settled ? `deadlock: no rank can go on${this.picture()}${this.advice()}` : undefined;
  }

  /** A line for each thing that ranks are doing. */
  picture(): string {
    const lineOf = sourceLines([...this.waits.values()]);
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

  /** Nothing more will ever come to `rank` from `peer`. */
  private isOver(rank: number, peer: number): boolean {
    return peer === rank || (this.finalizing.has(peer) && this.isQuiet(rank, peer));
  }

  private isQuiet(a: number, b: number): boolean {
    const [first, second] = [this.waits.get(a), this.waits.get(b)];
    if (!first || !second || first.busy || second.busy) return false;
    const [there, back] = [first.counts.get(b), second.counts.get(a)];
    if (this.departed.has(a)) return this.departed.has(b) || this.isQuiet(b, a);
    // What is on its way to a rank that has exited changes nothing.
    if (this.departed.has(b))
      return this.closedLinks.has(`${a} ${b}`) || (there?.received ?? 0) >= (back?.sent ?? 0);
    return (
      (there?.sent ?? 0) === (back?.received ?? 0) && (back?.sent ?? 0) === (there?.received ?? 0)
    );
  }
}

/** Those who could end the wait for a message. */
function peersOf(wait: Wait, { peer, context }: Pending): readonly number[] {
  return peer >= 0 ? [peer] : (wait.communicators.get(context)?.peers ?? [peer]);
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
  const communicator = wait.communicators.get(context);
  const place = communicator?.peers.indexOf(peer) ?? -1;
  const own = place >= 0 && place !== peer && !collective ? `, where that is rank ${place}` : "";
  const on = communicator ? ` on ${communicator.name}${own}` : "";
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
