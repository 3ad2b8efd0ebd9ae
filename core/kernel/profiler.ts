/** What the profiler hook collects, for each rank. Profilers run in the rank's agent. */

export interface ProfiledRank {
  rank: number;
  /** Of the job. */
  size: number;
  host: string;
  /** Writes a line to the job's stderr. */
  print(line: string): void;
}

/** One call of the API, in any language, by its MPI name. */
export interface CallRecord {
  call: string;
  /** Nanoseconds on the host's monotonic clock. */
  start: number;
  end: number;
  /** The destination, source or root as the caller gave it; negative if none, or any. */
  peer: number;
  tag: number;
  bytes: number;
  /** Tells communicators apart within the rank; the world's is 0. */
  context: number;
}

export interface Profiler {
  /** Gets every call, in order, a few milliseconds after it returns. */
  record(calls: readonly CallRecord[]): void;
  /** The rank has ended, in whatever way, and its last calls have been recorded. */
  end?(): void;
}
