/** Pending promises. While there are any, the event loop polls the engine for a while and then sleeps. */
import { endLongWait, expectLongWait } from "./long-wait.js";
import { addon, PROMISE, status } from "./native.js";

/** A copy of `status`, and the message itself where the receive brought no buffer. */
export interface Ended {
  status: Float64Array | number[];
  overflow: Buffer | undefined;
}

/** `held` keeps the operation's buffers and communicator from the collector. */
const pending = new Map<
  number,
  { resolve(ended: Ended): void; reject(error: Error): void; held: unknown }
>();
let state: "idle" | "polling" | "parked" = "idle";
let lastMoved = 0;
let times = { spinMilliseconds: 0, longWaitMilliseconds: 0 };

export function setWaitTimes(configured: typeof times): void {
  times = configured;
}

export function whenEnded(id: number, held: unknown): Promise<Ended> {
  // A parked rank must wake as well, since what it has published is no longer all that it waits for.
  if (state === "parked") addon.poll();
  if (state === "idle") startPolling();
  return new Promise((resolve, reject) => pending.set(id, { resolve, reject, held }));
}

function startPolling(): void {
  state = "polling";
  lastMoved = performance.now();
  setImmediate(pump);
}

function pump(): void {
  if (state !== "polling") return;
  if (addon.poll()) lastMoved = performance.now();
  for (let overflow = addon.takeEnded(); status[PROMISE]! >= 0; overflow = addon.takeEnded()) {
    const id = status[PROMISE]!;
    if (overflow instanceof Error) pending.get(id)!.reject(overflow);
    else pending.get(id)!.resolve({ status: Array.from(status), overflow });
    pending.delete(id);
  }
  if (pending.size === 0) state = "idle";
  else if (performance.now() - lastMoved > times.spinMilliseconds && addon.park()) sleep();
  else setImmediate(pump);
}

function sleep(): void {
  state = "parked";
  addon.keepAlive(true);
  expectLongWait(times.longWaitMilliseconds);
}

function stopSleeping(): void {
  endLongWait();
  addon.keepAlive(false);
}

export const isPending = (id: number, held: unknown): boolean => pending.get(id)?.held === held;

/** Called by the addon, once after each sleep. */
export function wake(): void {
  if (state !== "parked") return;
  stopSleeping();
  startPolling();
}

/** The promises that are still pending at finalize never settle. */
export function stop(): void {
  stopSleeping();
  state = "idle";
}
