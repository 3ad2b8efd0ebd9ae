import { constants } from "node:os";

/** The exit status that a shell gives a process which this signal has ended. */
export function statusOfSignal(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

export function signalNamed(number: number): NodeJS.Signals | undefined {
  return Object.entries(constants.signals).find(([, it]) => it === number)?.[0] as
    NodeJS.Signals | undefined;
}
