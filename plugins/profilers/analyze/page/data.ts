/** What html.ts puts into the page, and how the page takes it out. Times are nanoseconds. */
import type { Analysis } from "../analysis.js";

export const rowColumns = ["start", "duration", "name", "bytes", "peer", "tag"] as const;
export const arrowColumns = ["start", "duration", "from", "to"] as const;

/** Columns are doubles, one after another and sorted by the first, deflated, in base64. */
export interface PageData {
  title: string;
  date: string | undefined;
  analysis: Analysis;
  timeline:
    | {
        names: string[];
        rows: { rank: number; regions: boolean; columns: string }[];
        arrows: string;
      }
    | undefined;
}

export type Columns<Names extends readonly string[]> = Record<Names[number], Float64Array> & {
  /** For each item, the latest end so far. It never falls, so it can be searched. */
  reach: Float64Array;
};

export async function unpack<Names extends readonly string[]>(
  names: Names,
  packed: string,
): Promise<Columns<Names>> {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const values = new Float64Array(await new Response(inflated).arrayBuffer());

  const length = values.length / names.length;
  const reach = new Float64Array(length);
  for (let at = 0; at < length; at++) {
    if (at > 0) values[at]! += values[at - 1]!;
    reach[at] = Math.max(reach[at - 1] ?? 0, values[at]! + values[length + at]!);
  }
  const columns = names.map((name, place) => [
    name,
    values.subarray(place * length, (place + 1) * length),
  ]);
  return { ...Object.fromEntries(columns), reach };
}

/** The first index, from `from` on, whose value is above `limit`. */
export function firstAbove(sorted: Float64Array, limit: number, from = 0): number {
  let end = sorted.length;
  while (from < end) {
    const middle = (from + end) >> 1;
    if (sorted[middle]! > limit) end = middle;
    else from = middle + 1;
  }
  return from;
}
