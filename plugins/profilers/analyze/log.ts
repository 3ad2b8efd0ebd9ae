/** Reads trace lines and timing reports out of a job's output, a piece at a time. */
import { isSend } from "../calls.js";
import type { Analysis } from "./analysis.js";
import { Tally } from "./tally.js";

/** Longer than any line of a profiler's. */
const LONGEST_LINE = 1000;
/** A log that holds other things must not fill memory with ranks and names that never were. */
const RANK = String.raw`\d{1,6}`;
const MOST_NAMES = 5000;

const TIME = String.raw`\d+(?:\.\d+)?(?:ns|us|ms|s)`;
const NAME = String.raw`MPIX?_\w{1,60}(?::sync)?`;

/** Not anchored at the start: the program may have left a line of its own unfinished. */
const traceLine = new RegExp(
  String.raw`(${RANK}):  (?:\+(\d+\.\d+) s +(${TIME}) )?(${NAME})(?: [A-Z][a-z]+(?= \w+:))?((?: \w+: [\w()./-]+(?: x \d+ = \d+)?)*)[ \t]*$`,
  "gm",
);
const timingLine = new RegExp(
  String.raw`(${RANK}): (?:Init\+(\d+\.\d+) s +#calls.*|(${NAME}|Sum|Overhead) +(\d+) +${TIME}(?: +${TIME})? +(\d+) +(${TIME}) +(${TIME})|(\S+) \d+ send to \d+\((${RANK})\):!((?: *\d+!){6}))[ \t]*$`,
  "gm",
);

function seconds(text: string): number {
  const unit = text[text.length - 2];
  return parseFloat(text) * (unit === "n" ? 1e-9 : unit === "u" ? 1e-6 : unit === "m" ? 1e-3 : 1);
}

class TraceReader {
  readonly tally = new Tally();
  /** For each rank, the time of its last line. */
  private readonly latest: number[] = [];
  private readonly sends = new Map<object, boolean>();

  read(text: string): void {
    const { tally, latest } = this;
    for (let found; (found = traceLine.exec(text));) {
      const [, rankText, since, took, name, rest] = found as unknown as string[];
      if (tally.calls.size >= MOST_NAMES && !tally.calls.has(name!)) continue;
      const number = Number(rankText);
      const [rank, call] = [tally.rank(number), tally.call(name!)];
      const duration = took === undefined ? 0 : seconds(took);
      const sizeAt = rest!.indexOf(" = ");
      const bytes = sizeAt < 0 ? -1 : parseInt(rest!.slice(sizeAt + 3));
      call.add(duration, bytes);
      rank.calls++;
      if (since !== undefined) {
        tally.timed = true;
        const [time, before] = [Number(since), latest[number] ?? 0];
        // Where the time goes back, the log goes on with another run.
        rank.seconds += time >= before ? time - before : time;
        latest[number] = time;
        if (name !== "MPI_Init") rank.mpiSeconds += duration;
      }

      if (call.count === 1) this.sends.set(call, isSend(name!));
      const [, own, inWorld = own] =
        (this.sends.get(call) && / dest: (\d{1,6})(?:\((\d{1,6})\))?/.exec(rest!)) || [];
      if (inWorld === undefined) continue;
      rank.addTraffic(Number(inWorld), false, 1, Math.max(bytes, 0));
      if (bytes >= 0) tally.sizes.add(bytes, 1);
    }
  }
}

interface Report {
  seconds: number;
  rows: Map<string, { count: number; seconds: number }>;
}

class TimingReader {
  readonly tally = new Tally();
  /** For each rank, the report that is being read, and the last whole one, which has the totals so far. */
  private readonly reading = new Map<number, Report>();
  private readonly latest = new Map<number, Report>();

  read(text: string): void {
    for (let found; (found = timingLine.exec(text));) {
      const [, rankText, since, name, delta, count, total, each, communicator, to, figures] = found;
      const rank = Number(rankText);
      const report = this.reading.get(rank);
      if (since) {
        this.reading.set(rank, { seconds: Number(since), rows: new Map() });
      } else if (communicator) {
        this.addPeer(rank, communicator.endsWith("/collectives"), Number(to), figures!);
      } else if (report && name === "Sum") {
        // In the first report of a run, everything is new.
        if (delta === count) this.count(rank);
        this.latest.set(rank, report);
      } else if (report && name !== "Overhead" && report.rows.size < MOST_NAMES) {
        // Both times have one decimal, so the one with more digits before it is the more exact.
        const exact =
          parseFloat(each!) > parseFloat(total!) ? seconds(each!) * Number(count) : seconds(total!);
        report.rows.set(Buffer.from(name!).toString(), { count: Number(count), seconds: exact });
      }
    }
  }

  end(): void {
    for (const rank of [...this.latest.keys()]) this.count(rank);
  }

  private addPeer(rank: number, collective: boolean, to: number, figures: string): void {
    const [messages = 0, mean = 0, , , , rendezvous = 0] = figures.split("!").map(Number);
    this.tally.rank(rank).addTraffic(to, collective, messages, messages * mean);
    if (!collective) this.tally.sizes.add(mean, messages, 0, rendezvous);
    this.tally.knowsMechanisms = true;
  }

  private count(number: number): void {
    const report = this.latest.get(number);
    if (!report) return;
    const rank = this.tally.rank(number);
    this.tally.timed = true;
    rank.seconds += report.seconds;
    for (const [name, row] of report.rows) {
      const call = this.tally.call(name);
      call.count += row.count;
      call.seconds += row.seconds;
      rank.calls += row.count;
      if (name !== "MPI_Init") rank.mpiSeconds += row.seconds;
    }
  }
}

export class LogReader {
  private readonly trace = new TraceReader();
  private readonly timing = new TimingReader();
  private unfinished = "";

  write(piece: string): void {
    const text = this.unfinished + piece;
    const end = Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r")) + 1;
    this.unfinished = text.slice(Math.max(end, text.length - LONGEST_LINE));
    const lines = text.slice(0, end);
    this.trace.read(lines);
    this.timing.read(lines);
  }

  /** Undefined if the log held nothing of a profiler's. */
  end(): { tally: Tally; source: Analysis["source"] } | undefined {
    this.write("\n");
    this.timing.end();
    const [trace, timing] = [this.trace.tally, this.timing.tally];
    if (timing.calls.size === 0)
      return trace.calls.size > 0 ? { tally: trace, source: "trace" } : undefined;
    // Both count the same calls. Timing has them all, and only a trace has their sizes.
    for (const [name, { count, longest, bytes, sizes }] of trace.calls) {
      if (timing.calls.get(name)?.count === count)
        Object.assign(timing.call(name), { longest, bytes, sizes });
    }
    // Where the trace has every message, its exact sizes are better than a report's means.
    if (trace.sizes.total === timing.sizes.total) {
      timing.sizes = trace.sizes;
      timing.knowsMechanisms = false;
      for (const [rank, { traffic }] of trace.ranks) {
        for (const [to, { bytes }] of traffic)
          Object.assign(timing.rank(rank).traffic.get(to) ?? {}, { bytes });
      }
    }
    return { tally: timing, source: trace.calls.size > 0 ? "trace and timing" : "timing" };
  }
}
