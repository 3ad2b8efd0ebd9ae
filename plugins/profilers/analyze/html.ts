/** One self-contained page: the analysis, the timeline's columns, and the script in page/ that draws them. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { build } from "esbuild";
import { message, span } from "../profile/format.js";
import type { Analysis } from "./analysis.js";
import { forEachArrow } from "./arrows.js";
import { arrowColumns, rowColumns, type PageData } from "./page/data.js";
import type { Profile } from "./profile.js";
import { nameOf, rowsOf } from "./spans.js";

const MOST_ROWS_OF_A_KIND = 4;

type Getters<Columns extends readonly string[]> = Record<
  Columns[number],
  (index: number) => number
>;

/** The first column is a time, and goes as differences, which compress far better. */
function pack<Columns extends readonly string[]>(
  columns: Columns,
  order: readonly number[],
  getters: Getters<Columns>,
): string {
  const { length } = order;
  const values = new Float64Array(columns.length * length);
  for (const [place, column] of columns.entries()) {
    const get = getters[column as Columns[number]];
    for (let at = 0; at < length; at++) values[place * length + at] = get(order[at]!);
  }
  for (let at = length - 1; at > 0; at--) values[at]! -= values[at - 1]!;
  return deflateSync(values, { level: 3 }).toString("base64");
}

function packArrows(profile: Profile): string {
  const found: number[] = [];
  forEachArrow(profile, (from, send, to, receive) => found.push(from, send, to, receive));
  const timeAt = (at: number): number =>
    profile.ranks[found[at]!]!.messages.double(found[at + 1]!, message.time);
  const starts = Float64Array.from({ length: found.length / 4 }, (_, index) => timeAt(4 * index));
  const order = [...starts.keys()].sort((a, b) => starts[a]! - starts[b]!);
  return pack(arrowColumns, order, {
    start: (index) => starts[index]!,
    duration: (index) => timeAt(4 * index + 2) - starts[index]!,
    from: (index) => found[4 * index]!,
    to: (index) => found[4 * index + 2]!,
  });
}

function packTimeline(profile: Profile): PageData["timeline"] {
  const names = new Map<string, number>();
  const numberOf = (name: string): number =>
    names.get(name) ?? names.set(name, names.size).size - 1;
  const rows = profile.ranks.flatMap((it, rank) =>
    [false, true].flatMap((regions) => {
      const dealt = rowsOf(it, regions, MOST_ROWS_OF_A_KIND);
      // A rank that has recorded nothing still has its place.
      if (!regions && dealt.length === 0) dealt.push([]);
      return dealt.map((row) => ({
        rank,
        regions,
        columns: pack(rowColumns, row, {
          start: (index) => it.spans.double(index, span.start),
          duration: (index) =>
            it.spans.double(index, span.end) - it.spans.double(index, span.start),
          name: (index) => numberOf(nameOf(it, index)),
          bytes: (index) => it.spans.double(index, span.bytes),
          peer: (index) => it.spans.word(index, span.peer),
          tag: (index) => it.spans.word(index, span.tag),
        }),
      }));
    }),
  );
  return { rows, names: [...names.keys()], arrows: packArrows(profile) };
}

/** `sources` is the folder page/, whose script is compiled here since few runs need it. */
export async function asPage(
  title: string,
  analysis: Analysis,
  profile: Profile | undefined,
  sources: string,
): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [join(sources, "main.ts")],
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
  });
  const data: PageData = {
    title,
    date: profile?.date,
    analysis,
    timeline: profile && packTimeline(profile),
  };
  // With no "<" in it, nothing that the program has named can end the element.
  const json = JSON.stringify(data).replaceAll("<", "\\u003c");
  const parts: Record<string, string> = {
    STYLE: `<style>\n${readFileSync(join(sources, "page.css"), "utf8")}</style>`,
    SCRIPTS: `<script id="data" type="application/json">${json}</script>\n<script type="module">${outputFiles[0]!.text}</script>`,
  };
  return readFileSync(join(sources, "page.html"), "utf8").replace(
    /<!-- ([A-Z]+) -->/g,
    (_, name: string) => parts[name]!,
  );
}
