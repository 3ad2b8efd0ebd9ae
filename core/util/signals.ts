import { constants } from "node:os";

/** The exit status that a shell gives a process which this signal has ended. */
export function statusOfSignal(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}
