/** What a sleeping rank waits for, as the monitor keeps it. Most such reports are dropped without having been read. */
import { packNumbers } from "../util/varints.js";
import type { Wire } from "./messages.js";

export type WaitDetails = Pick<Wire<"Waiting">, "threads" | "communicators">;

/** Packed numbers: how far each peer is from the last, with the packets sent to it and received from it. */
export type PackedCounts = string;

export interface PackedWait extends Pick<Wire<"Waiting">, "busy" | "round"> {
  hasMessages: boolean;
  /** JSON */
  details: string;
  counts: PackedCounts;
}

export function packCounts(counts: readonly Wire<"PacketCount">[]): PackedCounts {
  const sorted = counts.toSorted((a, b) => a.peer - b.peer);
  return packNumbers(
    sorted.flatMap((it, at) => [it.peer - (sorted[at - 1]?.peer ?? 0), it.sent, it.received]),
  );
}

export function packWait({
  busy,
  round,
  threads,
  communicators,
  counters,
}: Wire<"Waiting">): PackedWait {
  return {
    busy,
    round,
    hasMessages: threads.some(({ messages }) => messages.length > 0),
    details: JSON.stringify({ threads, communicators } satisfies WaitDetails),
    counts: packCounts(counters),
  };
}

export function detailsOf({ details }: Pick<PackedWait, "details">): WaitDetails {
  return JSON.parse(details) as WaitDetails;
}
