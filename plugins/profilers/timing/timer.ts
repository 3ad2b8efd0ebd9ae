/** One rank's counts and times, and the reports of them. */
import type { CallRecord, MessageRecord, Path, ProfiledRank, RankWatcher } from "smc/plugin";
import { matcher, syncName } from "../calls.js";
import { duration } from "../units.js";

interface Schedule {
  interval: number;
  every: number;
  after: readonly string[];
}

class Row {
  calls = 0;
  time = 0;
  /** As of the last report. */
  reportedCalls = 0;
  reportedTime = 0;
  constructor(readonly endsReport = false) {}

  /** The columns of a report, whose Delta then starts anew. */
  report(name: string): string {
    const [calls, time] = [this.calls - this.reportedCalls, this.time - this.reportedTime];
    [this.reportedCalls, this.reportedTime] = [this.calls, this.time];
    const cell = (text: string | number, width: number): string => ` ${text}`.padStart(width);
    return [
      name + cell(calls, 24 - name.length),
      cell(duration(time), 9),
      cell(calls > 0 ? duration(time / calls) : "", 10),
      cell(this.calls, 10),
      cell(duration(this.time), 8),
      cell(this.calls > 0 ? duration(this.time / this.calls) : "", 9),
    ].join("");
  }
}

class Messages {
  bytes = 0;
  empty = 0;
  inline = 0;
  eager = 0;
  transporter = 0;
}

export class Timer implements RankWatcher {
  private readonly rows = new Map<string, Row>();
  private readonly sum = new Row();
  private readonly overhead = new Row();
  private readonly paths = new Map<Path, Messages>();
  private readonly endsReport: (name: string) => boolean;
  private perCall = 0;
  /** When MPI_Init returned, when the last call did, and when a report is next due. */
  private initialized = NaN;
  private latest = NaN;
  private due = Infinity;

  constructor(
    private readonly rank: ProfiledRank,
    private readonly schedule: Schedule,
  ) {
    this.endsReport = matcher(schedule.after);
  }

  begin(nanosecondsPerCall: number): void {
    this.perCall = nanosecondsPerCall;
  }

  call({ kind, name, start, end }: CallRecord): void {
    if (kind === "stall") this.overhead.time += end - start;
    if (kind === "stall" || kind === "region") return;
    if (kind === "barrier") name = syncName(name);
    if (this.sum.calls === 0) this.dueAfter((this.initialized = end));

    let row = this.rows.get(name);
    if (!row) this.rows.set(name, (row = new Row(kind === "call" && this.endsReport(name))));
    row.calls++;
    row.time += end - start;
    this.sum.calls++;
    this.sum.time += end - start;
    this.latest = end;
    if (row.endsReport || this.sum.calls - this.sum.reportedCalls === this.schedule.every)
      this.report(end);
  }

  message({ path, bytes, mechanism, cancels }: MessageRecord): void {
    if (cancels) return;
    let messages = this.paths.get(path);
    if (!messages) this.paths.set(path, (messages = new Messages()));
    messages.bytes += bytes;
    if (bytes === 0) messages.empty++;
    else if (mechanism === "inline") messages.inline++;
    else if (mechanism === "eager") messages.eager++;
    else messages.transporter++;
  }

  tick(now: number): void {
    if (now < this.due) return;
    this.dueAfter(now);
    this.report(now);
  }

  end(): void {
    if (this.sum.calls === 0) return;
    this.report(this.latest);
    const order = ({ collective, incoming, worldPeer }: Path): number =>
      (2 * Number(collective) + Number(incoming)) * 2 ** 31 + worldPeer;
    const paths = [...this.paths].sort(
      ([a], [b]) => a.communicator.id.localeCompare(b.communicator.id) || order(a) - order(b),
    );
    for (const [path, messages] of paths) this.print(peerLine(path, messages));
  }

  private dueAfter(time: number): void {
    if (this.schedule.interval > 0) this.due = time + 1e9 * this.schedule.interval;
  }

  private report(time: number): void {
    const { sum, overhead } = this;
    overhead.time += this.perCall * (sum.calls - overhead.calls);
    overhead.calls = sum.calls;
    const clock = new Date().toTimeString().slice(0, 8).replaceAll(":", ".");
    const since = `Init+${((time - this.initialized) / 1e9).toFixed(6)} s`;
    this.print(`${clock}        -------------Delta----------  ---------Total----------`);
    this.print(`${since.padEnd(17)} #calls     time   tim/cal    #calls    time  tim/cal`);
    for (const name of [...this.rows.keys()].sort()) this.print(this.rows.get(name)!.report(name));
    this.print(sum.report("Sum"));
    this.print(overhead.report("Overhead"));
    this.print("=".repeat(69));
  }

  private print(text: string): void {
    this.rank.print(`${this.rank.rank}: ${text}`);
  }
}

function peerLine(path: Path, { bytes, empty, inline, eager, transporter }: Messages): string {
  const { communicator, collective, incoming, peer, worldPeer } = path;
  const total = empty + inline + eager + transporter;
  const figures = [total, Math.round(bytes / total), empty, inline, eager, transporter];
  const name = communicator.name + (collective ? "/collectives" : "");
  return `${name} ${communicator.rank} ${incoming ? "recv from" : "send to"} ${peer}(${worldPeer}):!${figures.join("!")}!`;
}
