/** What `smc tune` asks its ranks to measure, and what they answer. */
import type { OperationName } from "../kernel/hooks/operations.js";

/** The ranks measure with doubles. */
export const ELEMENT_BYTES = 8;

export interface Benchmark {
  operation: OperationName;
  /** Of one block. */
  bytes: number;
  /** The first is the one that is chosen as things stand. */
  algorithms: string[];
}

export interface Plan {
  benchmarks: Benchmark[];
  /** How long to spend on one algorithm in one benchmark. */
  seconds: number;
}

/** Rank 0 prints one a line: each algorithm's microseconds for a call. */
export type Times = number[];
