/**
 * Compares type signatures. Basic types are the same if they hold the same kind of number, so that
 * MPI_INT, Fortran's MPI_INTEGER and an Int32Array all are.
 */
import type { DatatypeRecord } from "smc/plugin";

const MOST_PARTS_SHOWN = 6;

/** One end of a transfer: `bytes` of a type, which repeats. */
export interface Typed {
  rank: number;
  call: string;
  type: DatatypeRecord;
  bytes: number;
}

interface Difference {
  byte: number;
  sent: DatatypeRecord;
  received: DatatypeRecord;
}

/** A stretch of one basic type. */
interface Run {
  type: DatatypeRecord;
  bytes: number;
}

/** Says how the two differ within the data that both have, in lines to follow a heading. */
export function mismatch(sender: Typed, receiver: Typed): string[] | undefined {
  const difference = firstDifference(
    sender.type,
    receiver.type,
    Math.min(sender.bytes, receiver.bytes),
  );
  if (!difference) return undefined;
  const { byte, sent, received } = difference;
  const derived = sent !== sender.type || received !== receiver.type;
  return [
    `rank ${sender.rank} called ${sender.call} to send ${nameOf(sender.type)}`,
    `rank ${receiver.rank} called ${receiver.call} to receive ${nameOf(receiver.type)}`,
    ...(derived
      ? [`at byte ${byte} of the data, ${sent.name} is received as ${received.name}`]
      : []),
  ];
}

export function nameOf({ name, parts }: DatatypeRecord, depth = 0): string {
  if (name) return name;
  const shown = parts
    .slice(0, depth < 2 ? MOST_PARTS_SHOWN : 0)
    .map(({ type, repeats }) => `${repeats > 1 ? `${repeats} x ` : ""}${nameOf(type, depth + 1)}`);
  return `{${[...shown, ...(shown.length < parts.length ? ["..."] : [])].join(", ")}}`;
}

/** For each pair of types, how many bytes are known to match. */
const matching = new WeakMap<DatatypeRecord, WeakMap<DatatypeRecord, number>>();

function firstDifference(
  sent: DatatypeRecord,
  received: DatatypeRecord,
  bytes: number,
): Difference | undefined {
  const [a, b] = [unitOf(sent), unitOf(received)];
  if (a === b || bytes === 0) return undefined;
  // Two sequences that repeat, and agree for the sum of their periods, agree for good.
  const end = Math.min(bytes, a.bytes + b.bytes);
  const known = matching.get(a) ?? new WeakMap<DatatypeRecord, number>();
  if (end <= (known.get(b) ?? 0)) return undefined;

  const streams = [runsOf(a, Infinity), runsOf(b, Infinity)];
  const runs = streams.map((stream) => stream.next().value!) as [Run, Run];
  for (let byte = 0; byte < end;) {
    const [first, second] = runs.map(({ type }) => kindOf(type));
    if (first && second && first !== second)
      return { byte, sent: runs[0].type, received: runs[1].type };
    const step = Math.min(runs[0].bytes, runs[1].bytes, end - byte);
    byte += step;
    for (const [side, run] of runs.entries())
      if ((run.bytes -= step) === 0) runs[side] = streams[side]!.next().value!;
  }
  matching.set(a, known.set(b, end));
  return undefined;
}

/** What the type is only a number of. */
function unitOf(type: DatatypeRecord): DatatypeRecord {
  return type.parts.length === 1 ? unitOf(type.parts[0]!.type) : type;
}

/** Undefined matches anything. JavaScript has no complex numbers but pairs of real ones. */
function kindOf({ scalar }: DatatypeRecord): string | undefined {
  return scalar?.replace("complex ", "");
}

function* runsOf(type: DatatypeRecord, repeats: number): Generator<Run, undefined> {
  const unit = unitOf(type);
  const bytes = type.bytes * repeats;
  if (unit.parts.length === 0) return void (yield { type: unit, bytes });
  for (let done = 0; done < bytes; done += unit.bytes)
    for (const part of unit.parts) yield* runsOf(part.type, part.repeats);
}
