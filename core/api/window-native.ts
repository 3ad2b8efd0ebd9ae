/** The addon's functions for windows (native/addon/windows.cc). They check epochs and ranges. */
import type { Data, TypedArray } from "./data.js";
import { addon } from "./native.js";

export interface Made {
  id: number;
  /** `start` is the part's place in `buffer`, if this rank has it mapped. */
  parts: { bytes: number; unit: number; start?: number }[];
  buffer?: ArrayBuffer;
}

type Place = [window: number, rank: number, offset: number];
type Update = [...Place, operator: number, kind: TypedArray, operand: Data | undefined];

export interface Synchronizations {
  fence(window: number): void;
  post(window: number, origins: Int32Array): void;
  start(window: number, targets: Int32Array): void;
  complete(window: number): void;
  wait(window: number): void;
  lock(window: number, rank: number, exclusive: number): void;
  unlock(window: number, rank: number): void;
  lockAll(window: number): void;
  unlockAll(window: number): void;
  flush(window: number, rank: number): void;
  sync(window: number): void;
  free(window: number): void;
}

interface Windows extends Synchronizations {
  /** The number of this rank's host. */
  host(communicator: number): number;
  create(communicator: number, array: TypedArray): Made;
  allocate(communicator: number, bytes: number, unit: number): Made;
  allocateShared(communicator: number, bytes: number, unit: number): Made;

  put(...call: [...Place, data: Data]): void;
  get(...call: [...Place, data: Data]): void;
  accumulate(...call: Update): void;
  getAccumulate(...call: [...Update, result: Data]): void;
  /** These two return with the result. */
  fetchAndOp(...call: [...Update, result: Data]): void;
  compareAndSwap(...call: [...Place, value: Data, expected: Data, result: Data]): void;
}

export const windows = (addon as unknown as { windows: Windows }).windows;

/** Beside those of reductions. */
export const operators = { replace: -1, read: -2 };
