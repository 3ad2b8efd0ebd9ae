/** The counters that ranks leave behind, in files named HOST:ADAPTER:INTERFACE; see counters.h. */
import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { UserError } from "smc/plugin";

const VERSION = 1n;
/** In the order of wire.h. */
export const COUNTERS = [
  "sent",
  "received",
  "lost",
  "duplicates",
  "malformed",
  "outages",
  "bytesSent",
  "bytesReceived",
] as const;

export type Counts = Record<(typeof COUNTERS)[number], number>;

const countsFrom = (value: (index: number) => number): Counts =>
  Object.fromEntries(COUNTERS.map((name, index) => [name, value(index)])) as Counts;

/** On the host's own disk, where it outlasts a reboot and no file server slows a rank down. */
const usualFolder = (): string => `/var/tmp/smc-det-${process.getuid?.()}`;
const stem = (adapter: string): string => `${hostname()}:${adapter}:`;

/** Anyone could have made the usual folder first. */
function isOurs(folder: string): boolean {
  const found = lstatSync(folder, { throwIfNoEntry: false });
  return found !== undefined && found.uid === process.getuid?.();
}

/** What a rank puts before an interface's name. Empty if counters cannot be kept. */
export function countersPrefix(adapter: string, folder = usualFolder()): string {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return isOurs(folder) ? join(folder, stem(adapter)) : "";
  } catch {
    return "";
  }
}

/** By interface. */
function filesOf(adapter: string, folder: string): [string, string][] {
  if (!lstatSync(folder, { throwIfNoEntry: false })) return [];
  if (!isOurs(folder)) {
    throw new UserError(
      `${folder} belongs to another user, so no counters are kept. Remove it, or set plugins.det.counters_folder.`,
      1,
    );
  }
  return readdirSync(folder)
    .filter((name) => name.startsWith(stem(adapter)))
    .sort()
    .map((name) => [name.slice(stem(adapter).length), join(folder, name)]);
}

function readCounts(file: string): Counts {
  const bytes = readFileSync(file);
  // A rank has only just made it.
  if (bytes.length === 0) return countsFrom(() => 0);
  if (bytes.length !== 8 * (1 + COUNTERS.length) || bytes.readBigUInt64LE() !== VERSION) {
    throw new UserError(
      `${file} does not hold counters of version ${VERSION}. Reset them with: smc det stat -r -a`,
      1,
    );
  }
  return countsFrom((index) => Number(bytes.readBigUInt64LE(8 * (1 + index))));
}

/** For each interface that has carried a frame. */
export function readCounters(adapter: string, folder = usualFolder()): Record<string, Counts> {
  return Object.fromEntries(
    filesOf(adapter, folder).map(([name, file]) => [name, readCounts(file)]),
  );
}

export function resetCounters(adapter: string, folder = usualFolder()): void {
  for (const [, file] of filesOf(adapter, folder)) rmSync(file, { force: true });
}
