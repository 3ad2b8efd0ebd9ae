/** An analysis as tables of text, which the terminal and the page both show. */
import { count, counted, percent, time, volume } from "../units.js";
import type { Analysis, CallTotals, SizeClass } from "./analysis.js";

export interface Table {
  title: string;
  /** The first is the heading. */
  rows: string[][];
}

const maybe = (value: number | undefined, format: (value: number) => string): string =>
  value === undefined ? "" : format(value);

/** Without the columns that the input has no figures for. */
function table(title: string, heading: string[], body: string[][]): Table {
  const kept = heading.map((_, column) => body.some((row) => row[column]));
  return { title, rows: [heading, ...body].map((row) => row.filter((_, column) => kept[column])) };
}

export const sizeLabel = ({ upTo }: SizeClass): string =>
  upTo <= 2 ? volume(upTo) : `to ${volume(upTo)}`;

export function headline({ source, ranks, seconds, calls, complete }: Analysis): string {
  const total = calls.reduce((sum, it) => sum + it.count, 0);
  const parts = [counted(ranks.length, "rank"), maybe(seconds, time), counted(total, "call")];
  const kind = source === "profile" ? "Profile" : `Log of ${source}`;
  return `${kind}${complete ? "" : " (cut short)"}: ${parts.filter(Boolean).join(", ")}`;
}

export function callsTable(title: string, calls: readonly CallTotals[]): Table {
  return table(
    title,
    ["", "count", "time", "mean", "longest", "data"],
    calls.map((it) => [
      it.name,
      count(it.count),
      maybe(it.seconds, time),
      maybe(it.seconds, (seconds) => time(seconds / it.count)),
      maybe(it.longestSeconds, time),
      maybe(it.bytes, volume),
    ]),
  );
}

export function callSizesTable({ calls }: Analysis): Table {
  return table(
    "Calls by size",
    ["", "size", "count", "time", "mean"],
    calls.flatMap(({ name, sizes }) =>
      sizes.map((it, index) => [
        index === 0 ? name : "",
        sizeLabel(it),
        count(it.count),
        maybe(it.seconds, time),
        maybe(it.seconds, (seconds) => time(seconds / it.count)),
      ]),
    ),
  );
}

export function messageSizesTable({ sizes }: Analysis): Table {
  return table(
    "Point-to-point messages by size",
    ["", "count", "by rendezvous"],
    sizes.map((it) => [sizeLabel(it), count(it.count), maybe(it.rendezvous, count)]),
  );
}

/** Where there are more than `most`, those that computed longest and shortest. */
export function ranksTable({ ranks, imbalance }: Analysis, most: number): Table {
  const sorted = ranks.toSorted((a, b) => (b.outsideSeconds ?? 0) - (a.outsideSeconds ?? 0));
  const cut = ranks.length > most;
  const note = maybe(
    imbalance,
    (it) => `; imbalance ${it.toFixed(2)} (the most time outside MPI, over the mean)`,
  );
  return table(
    `Ranks${cut ? `, the ${most / 2} with the most time outside MPI and with the least` : ""}${note}`,
    ["", "host", "calls", "outside MPI", "in MPI", "share", "last to arrive"],
    (cut ? sorted.toSpliced(most / 2, ranks.length - most) : ranks).map((it) => [
      `rank ${it.rank}`,
      it.host ?? "",
      count(it.calls),
      maybe(it.outsideSeconds, time),
      maybe(it.mpiSeconds, time),
      maybe(it.mpiSeconds, (mpi) => percent(mpi / (mpi + it.outsideSeconds!) || 0)),
      maybe(it.lastToArrive, count),
    ]),
  );
}

export function trafficTable({ traffic }: Analysis, most: number): Table {
  const total = (it: (typeof traffic)[number]): number => it.bytes + it.collectiveBytes;
  const cut = traffic.length > most;
  const figures = (messages: number, bytes: number): string[] =>
    messages > 0 ? [count(messages), volume(bytes)] : ["", ""];
  return table(
    `Traffic${cut ? `, the ${most} heaviest of ${count(traffic.length)} pairs` : ""}`,
    ["", "messages", "data", "in collectives", "data"],
    (cut ? traffic.toSorted((a, b) => total(b) - total(a)).slice(0, most) : traffic).map((it) => [
      `${it.from} -> ${it.to}`,
      ...figures(it.messages, it.bytes),
      ...figures(it.collectiveMessages, it.collectiveBytes),
    ]),
  );
}
