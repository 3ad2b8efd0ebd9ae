/** The agent's part in profiling and debugging one rank. The monitor's is in job-watch.ts. */
import { closeSync } from "node:fs";
import type { diagnosticMessages } from "../control/diagnostics.js";
import type { RankMessage, Wire } from "../control/messages.js";
import { packWait } from "../control/packed-wait.js";
import { messageOf } from "../util/errors.js";
import { blame, type Contribution } from "../kernel/hooks.js";
import type { Kernel } from "../kernel/kernel.js";
import type { MisuseRecord, Profiler, RankSummary, RankWatcher } from "../kernel/hooks/profiler.js";
import { selectRanks } from "../util/rank-selection.js";
import type { FromAgent, Job } from "../control/channel.js";
import { EventRing, type Reader } from "./event-ring.js";

const DRAIN_MILLISECONDS = 20;
/** For a rank that would fill its ring sooner than that. */
const FAST_DRAIN_MILLISECONDS = 1;

type DiagnosticMessage = Extract<RankMessage, { kind: keyof typeof diagnosticMessages }>;

/** The same list in the monitor and in every agent. */
export function loadProfilers(kernel: Kernel): Promise<Contribution<Profiler>[]> {
  return kernel.collectAll("profiler");
}

/** Nanoseconds on the clock of this host's events. */
export const readClock = (): number => Number(process.hrtime.bigint());

export class RankWatch {
  private readonly watchers: Contribution<RankWatcher>[] = [];
  private readonly ring: EventRing | undefined;
  /** Whose code is running, should it throw. */
  private running: Contribution<RankWatcher> | undefined;
  private lines: string[] = [];
  private summary: RankSummary | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** Events since the timer last ran. */
  private drained = 0;
  private paused = false;
  private ended = false;
  private debuggedByNode = false;
  /** Lets a rank go on that waits for room in its ring. */
  private release: (() => void) | undefined;

  constructor(
    private readonly profilers: readonly Contribution<Profiler>[],
    private readonly job: Job,
    private readonly rank: number,
    private readonly tell: (message: FromAgent) => void,
    /** Runs once the watchers have ended, and before a rank that finalizes goes on. */
    private readonly onEnd = (): void => {},
  ) {
    for (const [profiler, source] of profilers.entries()) {
      const item = blame(source, () =>
        source.item.watchRank?.({
          rank,
          size: job.first + job.ranks.length,
          host: job.hosts[job.ranks[rank - job.first]!.host]!,
          print: (line) => this.lines.push(line),
          send: (data) => tell({ kind: "profiled", rank, profiler, data }),
        }),
      );
      if (item) this.watchers.push({ ...source, item });
    }
    if (this.watchers.length > 0 || profilers.some(({ item }) => item.barrierBefore?.length))
      this.ring = new EventRing(this.reader());
  }

  /** The agent's descriptor for the ring, which the rank has to be able to open. */
  get descriptor(): number | undefined {
    return this.ring?.descriptor;
  }

  get synchronousSends(): boolean {
    return this.profilers.some(({ item }) => item.synchronousSends);
  }

  /** A script that is to be debugged waits for Node's inspector instead of gdb. */
  command(words: readonly string[]): readonly string[] {
    this.debuggedByNode = words[0] === process.execPath && this.debugged();
    return this.debuggedByNode ? words.toSpliced(1, 0, "--inspect-brk=127.0.0.1:0") : words;
  }

  /** The rank is joining, and finds the ring at `ringPath`. */
  join(ringPath: string): Wire<"WatchPlan"> {
    if (this.ring) this.drainAfter(DRAIN_MILLISECONDS);
    const wanted = (key: keyof RankWatcher): boolean => this.watchers.some(({ item }) => item[key]);
    const barrierBefore = this.profilers.flatMap(({ item }) => item.barrierBefore ?? []);
    return {
      ringPath: this.ring ? ringPath : "",
      ringCapacity: EventRing.capacity,
      calls: wanted("call") || wanted("collective") || wanted("checks") || barrierBefore.length > 0,
      messages: wanted("message"),
      messageTimes: wanted("timesMessages"),
      collectives: wanted("collective") || wanted("checks"),
      checks: wanted("checks"),
      synchronousSends: this.synchronousSends,
      barrierBefore,
      onCrash: this.job.config.on_crash,
      waitForDebugger: this.debugged() && !this.debuggedByNode,
    };
  }

  handle(message: DiagnosticMessage, done: () => void): void {
    const { rank, ring } = this;
    switch (message.kind) {
      case "Waiting":
        this.drainUnlessPaused(); // a profiler may know better why it waits
        return this.tell({ kind: "waiting", rank, wait: packWait(message) });
      case "Awake":
        return this.tell({ kind: "waiting", rank, wait: undefined });
      case "Crashed":
        return this.tell({ kind: "crashed", rank, crash: message });
      case "AwaitingDebugger":
        return this.tell({ kind: "awaitingDebugger", rank, pid: message.pid });
      case "EventsFull":
        this.release = done;
        return this.drainUnlessPaused();
      case "RecordingBegan":
        return ring?.atNextMark(() => this.each((it) => it.begin?.(message.nanosecondsPerCall)));
      case "NameGiven":
        return ring?.atNextMark(() => ring.addName(message));
      case "CommunicatorMade":
        return ring?.atNextMark(() => ring.communicators.add(message.communicator));
      case "DatatypeMade":
        return ring?.atNextMark(() => ring.addDatatype(message.datatype));
      case "BufferMisused":
        return ring?.atNextMark(() => this.each((it) => it.misuse?.(this.misuse(message))));
      case "RecordingEnded":
        this.summary = this.summarize(message);
        this.end();
        return done();
    }
  }

  /** While the job's output has nowhere to go, the ring fills and the rank waits. */
  setFlow(paused: boolean): void {
    this.paused = paused;
  }

  end(): void {
    clearTimeout(this.timer);
    this.drain();
    this.guarded(() => this.each((it) => it.end?.(this.summary)));
    if (!this.ended) this.onEnd();
    this.ended = true;
  }

  close(): void {
    if (this.ring) closeSync(this.ring.descriptor);
  }

  debugged(): boolean {
    return selectRanks(this.job.config.debug, this.job.ranks.length, "debug").includes(this.rank);
  }

  private drainAfter(milliseconds: number): void {
    this.timer = setTimeout(() => {
      this.drainUnlessPaused();
      const fillsFast = this.drained / milliseconds > EventRing.capacity / 2 / DRAIN_MILLISECONDS;
      this.drained = 0;
      this.drainAfter(fillsFast ? FAST_DRAIN_MILLISECONDS : DRAIN_MILLISECONDS);
    }, milliseconds).unref();
  }

  private drainUnlessPaused(): void {
    if (!this.paused) this.drain();
  }

  private drain(): void {
    this.guarded(() => {
      this.drained += this.ring?.drain() ?? 0;
      this.each((it) => it.tick?.(readClock()));
      this.release?.();
      this.release = undefined;
    });
  }

  private guarded(work: () => void): void {
    if (this.ended) return;
    try {
      work();
    } catch (error) {
      this.ended = true;
      this.tell({ kind: "failed", status: 1, text: this.explain(error) });
    }
    if (this.lines.length === 0) return;
    const bytes = Buffer.from(`${this.lines.join("\n")}\n`);
    this.lines = [];
    this.tell({ kind: "output", rank: this.rank, stream: "stderr", bytes });
  }

  private explain(error: unknown): string {
    const rethrow = (): never => {
      throw error;
    };
    try {
      return this.running ? blame(this.running, rethrow) : rethrow();
    } catch (blamed) {
      return `rank ${this.rank}: ${messageOf(blamed)}`;
    }
  }

  private each(run: (watcher: RankWatcher) => void): void {
    for (this.running of this.watchers) run(this.running.item);
  }

  /** These run millions of times a second, so they make no closures. */
  private reader(): Reader {
    const { watchers } = this;
    return {
      call: (record) => {
        for (const watcher of watchers) (this.running = watcher).item.call?.(record);
      },
      message: (record) => {
        for (const watcher of watchers) (this.running = watcher).item.message?.(record);
      },
      collective: (record) => this.each((it) => it.collective?.(record)),
    };
  }

  private misuse({ uses }: Wire<"BufferMisused">): MisuseRecord {
    const [first, later] = uses.map(({ context, ...use }) => ({
      ...use,
      communicator: this.ring!.communicators.find(context)!,
    }));
    return later ? { kind: "overlap", earlier: first!, later } : { kind: "changed", send: first! };
  }

  private summarize(ended: Wire<"RecordingEnded">): RankSummary {
    this.drain();
    return {
      userSeconds: ended.userMicroseconds / 1e6,
      systemSeconds: ended.systemMicroseconds / 1e6,
      unmatchedReceives: ended.unmatchedReceives
        .filter(({ collective, context }) => !collective && context >= 0)
        .map(({ context, peer, tag }) => ({
          communicator: this.ring!.communicators.find(context)!,
          source: peer,
          tag,
        })),
      unfinishedRequests: ended.unfinishedRequests,
    };
  }
}
