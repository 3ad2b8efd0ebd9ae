/** A profile's calls and regions, by the names that they are shown under. */
import { syncName } from "../calls.js";
import { span, spanKinds } from "../profile/format.js";
import type { RankProfile } from "./profile.js";

export const STALL = "(waiting for the profilers)";

export function kindOf({ spans }: RankProfile, index: number): (typeof spanKinds)[number] {
  return spanKinds[spans.word(index, span.kind) & 0xff] ?? "call";
}

export function nameOf(rank: RankProfile, index: number): string {
  const kind = kindOf(rank, index);
  const name = rank.names[rank.spans.word(index, span.name)] ?? "?";
  return kind === "stall" ? STALL : kind === "barrier" ? syncName(name) : name;
}

export const isRegion = (rank: RankProfile, index: number): boolean =>
  kindOf(rank, index) === "region" || kindOf(rank, index) === "stall";

/**
 * Deals a rank's calls, or its regions, out to rows in which none overlap: threads, nested regions
 * and those of promises each get a row. What doesn't fit in `most` rows goes into the last.
 */
export function rowsOf(rank: RankProfile, regions: boolean, most = Infinity): number[][] {
  const start = (index: number): number => rank.spans.double(index, span.start);
  const end = (index: number): number => rank.spans.double(index, span.end);
  const chosen: number[] = [];
  for (let index = 0; index < rank.spans.length; index++) {
    if (isRegion(rank, index) === regions) chosen.push(index);
  }
  const rows: number[][] = [];
  for (const index of chosen.sort((a, b) => start(a) - start(b) || end(b) - end(a))) {
    const row = rows.find((it) => end(it.at(-1)!) <= start(index)) ?? rows[most - 1];
    if (row) row.push(index);
    else rows.push([index]);
  }
  return rows;
}
