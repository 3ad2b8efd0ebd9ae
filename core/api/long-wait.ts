/**
 * Tells the agent of promises that have been pending for long. A timer or a read could still make the
 * rank send, so its wait counts towards a deadlock only when the event loop has nothing else.
 */
import { addon } from "./native.js";

/** Looking at the whole event loop takes some milliseconds, which shorter waits are spared. */
const INSPECT_MILLISECONDS = 750;
const NEVER_MILLISECONDS = 2 ** 31 - 1;

/** Handlers for these are there to clean up, or are Node's own. */
const IDLE_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGWINCH"];
const SOURCES_OF_EVENTS = [
  "tcp",
  "udp",
  "pipe",
  "tty",
  "poll",
  "fs_event",
  "fs_poll",
  "process",
  "signal",
];

interface LoopHandle {
  type: string;
  is_active: boolean;
  firesInMsFromNow?: number;
  signal?: string;
}

let next: NodeJS.Timeout | undefined;
let sentinel: NodeJS.Timeout | undefined;
let pause = 0;

export function expectLongWait(milliseconds: number): void {
  pause = INSPECT_MILLISECONDS;
  next = setTimeout(() => {
    addon.publish(false);
    inspectLater();
  }, milliseconds).unref();
}

export function endLongWait(): void {
  // Node forgets a cleared timer at once only if it is referenced.
  clearTimeout(next?.ref());
  process.off("beforeExit", inspect);
}

/** Node says with beforeExit that nothing keeps the loop alive. A program that listens must not hear it. */
function inspectLater(): void {
  next = setTimeout(() => {
    sentinel ??= setTimeout(() => {}, NEVER_MILLISECONDS).unref();
    if (process.listenerCount("beforeExit") > 0) return;
    process.once("beforeExit", inspect);
    addon.keepAlive(false);
  }, pause).unref();
  pause *= 1.5;
}

function inspect(): void {
  addon.keepAlive(true);
  if (hasUnreferencedWork()) inspectLater();
  else addon.publish(true);
}

/** What keeps no loop alive, such as AbortSignal.timeout, still runs while a promise does. */
function hasUnreferencedWork(): boolean {
  const reporter = process.report as typeof process.report & { excludeNetwork: boolean };
  const { excludeNetwork } = reporter;
  reporter.excludeNetwork = true; // or it would look up the name of each socket's peer
  const { libuv } = reporter.getReport() as { libuv: LoopHandle[] };
  reporter.excludeNetwork = excludeNetwork;

  const active = libuv.filter((handle) => handle.is_active);
  // All of a program's timers share one handle, which is set for the first. Others are V8's.
  const sentinelIsFirst = active.some((it) => (it.firesInMsFromNow ?? 0) > NEVER_MILLISECONDS / 2);
  return (
    !sentinelIsFirst ||
    active.some((it) => SOURCES_OF_EVENTS.includes(it.type) && !IDLE_SIGNALS.includes(it.signal!))
  );
}
