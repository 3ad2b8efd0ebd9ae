/** What `smc analyze --json` prints. A figure that the input cannot give is left out. */

export interface Analysis {
  version: 1;
  source: "profile" | "trace" | "timing" | "trace and timing";
  /** False for a profile that is cut short. */
  complete: boolean;
  /** From MPI_Init's return to the last call, on the rank where that is longest. */
  seconds?: number;
  findings: Finding[];
  /** The longest in all comes first. */
  calls: CallTotals[];
  regions: CallTotals[];
  ranks: RankTotals[];
  /** The most time that a rank spent outside MPI, over the mean. */
  imbalance?: number;
  traffic: Traffic[];
  /** Of point-to-point messages. */
  sizes: SizeClass[];
}

export interface Finding {
  kind: string;
  text: string;
  figures: Record<string, number>;
}

export interface CallTotals {
  name: string;
  count: number;
  seconds?: number;
  longestSeconds?: number;
  bytes?: number;
  sizes: SizeClass[];
}

/** Sizes above half of `upTo` bytes, which is 0 or a power of two. */
export interface SizeClass {
  upTo: number;
  count: number;
  seconds?: number;
  /** How many waited for their receive. */
  rendezvous?: number;
}

export interface RankTotals {
  rank: number;
  host?: string;
  calls: number;
  /** MPI_Init is in neither. */
  mpiSeconds?: number;
  outsideSeconds?: number;
  /** How many collectives it was the last to enter. */
  lastToArrive?: number;
}

/** The steps of collectives are counted apart from point-to-point messages. */
export interface Traffic {
  from: number;
  to: number;
  messages: number;
  bytes: number;
  collectiveMessages: number;
  collectiveBytes: number;
}
