/** The monitor's part in profiling and debugging: the profilers' other halves, deadlocks and crashes. */
import type { Wire } from "../control/messages.js";
import type { PackedCounts } from "../control/packed-wait.js";
import { messageOf, UserError } from "../util/errors.js";
import { blame, type Contribution } from "../kernel/hooks.js";
import type { Kernel } from "../kernel/kernel.js";
import type { JobWatcher, ProfiledJob } from "../kernel/hooks/profiler.js";
import { selectRanks } from "../util/rank-selection.js";
import { mapRuns } from "../util/runs.js";
import type { Job } from "../control/channel.js";
import { nameOfRank } from "../control/channel.js";
import { describeCrash, describeSignal } from "./crash-report.js";
import { loadProfilers } from "./rank-watch.js";
import type { Observation } from "../control/channel.js";
import type { Failure } from "../control/channel.js";
import { Waits } from "./waits.js";

/** Reports come in bursts, one from each rank, and one check looks at them all. */
const CHECK_MILLISECONDS = 50;

export interface JobControls {
  /** To stderr, as it is. */
  print(text: string): void;
  /** Whether the job has a failure already. */
  failed(): boolean;
  fail(failure: Failure): void;
  askForClock(host: number): void;
  /** By default every rank. */
  wake(round: number, ranks?: number[]): void;
  /** Ranks are about to be told something. */
  hasNews(): boolean;
}

export class JobWatch {
  private readonly watchers = new Map<number, Contribution<JobWatcher>>();
  private readonly waits: Waits;
  private readonly crashes = new Map<number, Wire<"Crashed">>();
  /** For each host, those who wait for its clock, oldest first. */
  private readonly clockReaders: ((time: number) => void)[][] = [];
  private readonly ranks: ProfiledJob["ranks"][number][] = [];
  /**
   * Packet counts do not show a word from the monitor that is on its way. So once there are such, a
   * deadlock must be found again after the ranks have been woken. These have been found once.
   */
  private suspected: Set<string> | undefined;
  round = 0;
  private checkTimer: NodeJS.Timeout | undefined;
  private lastReport: string | undefined;
  private endsDeadlocks = false;

  constructor(
    private readonly job: Job,
    private readonly controls: JobControls,
  ) {
    this.waits = new Waits(job.ranks.length);
    this.addRanks();
  }

  /** Throws for a mistake in the options. */
  async prepare(kernel: Kernel): Promise<void> {
    const { config, hosts, ranks } = this.job;
    const debugged = selectRanks(config.debug, ranks.length, config.sources.debug ?? "debug");
    // Someone with a debugger wants to look at the deadlock.
    this.endsDeadlocks = config.on_deadlock === "end" && debugged.length === 0;

    const profiled: ProfiledJob = {
      hosts,
      ranks: this.ranks,
      print: (line) => this.controls.print(line),
      fail: (text) => this.fail(text),
      readClock: (host) =>
        new Promise((resolve) => {
          (this.clockReaders[host] ??= []).push(resolve);
          this.controls.askForClock(host);
        }),
    };
    for (const [place, source] of (await loadProfilers(kernel)).entries()) {
      this.waits.synchronousSends ||= source.item.synchronousSends ?? false;
      const item = await blame(source, () => source.item.watchJob?.(profiled));
      if (item) this.watchers.set(place, { ...source, item });
    }
  }

  start(): void {
    for (const place of this.watchers.keys()) this.guarded(place, (it) => it.start?.());
  }

  /** The job has spawned ranks. */
  grow(): void {
    const first = this.ranks.length;
    this.addRanks();
    for (const place of this.watchers.keys()) this.guarded(place, (it) => it.grow?.(first));
  }

  /** The monitor may be telling ranks something. */
  changed(): void {
    this.suspected = new Set();
    this.checkSoon();
  }

  observe(host: number, message: Observation): void {
    switch (message.kind) {
      case "waiting":
        if (message.wait && message.wait.round < this.round)
          return this.controls.wake(this.round, [message.rank]);
        this.waits.set(message.rank, message.wait);
        return this.checkSoon();
      case "crashed":
        if (this.job.config.on_crash !== "hold")
          return void this.crashes.set(message.rank, message.crash);
        return this.say(`${this.name(message.rank)} ${describeSignal(message.crash, "hold")}`);
      case "awaitingDebugger":
        return this.say(
          `${this.name(message.rank)} waits in MPI_Init for a debugger. On that host, run: gdb -p ${message.pid}`,
        );
      case "profiled":
        return this.guarded(message.profiler, (it) =>
          it.receive?.(message.rank, message.data as never),
        );
      case "clock":
        return this.clockReaders[host]!.shift()?.(message.time);
    }
  }

  finalizing(rank: number): void {
    this.waits.setFinalizing(rank);
  }

  resumed(rank: number): void {
    this.waits.setResumed(rank);
  }

  /** It has ended, while others go on. */
  departed(rank: number, counts: PackedCounts, died = false): void {
    this.waits.setDeparted(rank, counts, died);
    if (!this.waits.allFinalizing) this.checkSoon();
  }

  linkClosed(rank: number, peer: number): void {
    this.waits.setClosed(rank, peer);
    this.checkSoon();
  }

  /** What each rank is doing, in lines to follow a sentence. */
  picture(): string {
    return this.waits.picture();
  }

  /** The text of the job's failure, with what is known of the crash behind it. */
  explain({ text, rank }: Failure): string {
    const crash = rank === undefined ? undefined : this.crashes.get(rank);
    return crash ? text + describeCrash(crash, this.job.config.on_crash) : text;
  }

  end(): void {
    clearTimeout(this.checkTimer);
    for (const place of this.watchers.keys()) this.guarded(place, (it) => it.end?.());
    this.watchers.clear();
  }

  private addRanks(): void {
    const { ranks, programs } = this.job;
    const added = mapRuns(ranks.slice(this.ranks.length), ({ host, program }) => ({
      host,
      program: programs[program]!.path,
    }));
    for (const rank of added) this.ranks.push(rank);
    this.waits.size = ranks.length;
  }

  private guarded(place: number, run: (watcher: JobWatcher) => void): void {
    const watcher = this.watchers.get(place);
    try {
      if (watcher) blame(watcher, () => run(watcher.item));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.watchers.delete(place);
      this.fail(messageOf(error));
    }
  }

  private checkSoon(): void {
    if (this.job.config.on_deadlock === "off") return;
    this.checkTimer ??= setTimeout(() => {
      this.checkTimer = undefined;
      if (this.controls.failed() || this.controls.hasNews()) return;
      const text = this.waits.findDeadlock();
      if (!text || text === this.lastReport) return;
      if (this.suspected?.has(text) === false) {
        this.suspected.add(text);
        this.waits.forgetReports();
        return this.controls.wake(++this.round);
      }
      this.lastReport = text;
      if (this.endsDeadlocks) this.fail(text);
      else this.say(`${text}\nThe job is left as it is, for a debugger. End it with Ctrl-C.`);
    }, CHECK_MILLISECONDS);
  }

  private fail(text: string): void {
    if (this.controls.failed()) this.say(text);
    else this.controls.fail({ status: 1, text });
  }

  private say(text: string): void {
    this.controls.print(`smc: ${text}`);
  }

  private name(rank: number): string {
    return nameOfRank(this.job, rank);
  }
}
