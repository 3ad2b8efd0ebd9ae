/** The heat map, the histograms, and each rank's time. */
import { count, counted, percent, time, volume } from "../../units.js";
import type { Analysis, SizeClass } from "../analysis.js";
import { sizeLabel } from "../tables.js";
import { addTooltip, byId, element, FAINT, painter, roundStep } from "./dom.js";

const MARGIN = 28;
/** Beyond this many ranks, neighbours share a cell. */
const MOST_CELLS = 128;

export function drawHeatMap({ traffic, ranks }: Analysis): void {
  const canvas = byId<HTMLCanvasElement>("heat-map");
  const size = traffic.reduce((most, it) => Math.max(most, it.to), ranks.at(-1)?.rank ?? 0) + 1;
  const perCell = Math.ceil(size / MOST_CELLS);
  const side = Math.ceil(size / perCell);
  const cells = Array.from({ length: side * side }, () => ({ messages: 0, bytes: 0 }));
  for (const it of traffic) {
    const cell = cells[Math.floor(it.from / perCell) * side + Math.floor(it.to / perCell)]!;
    cell.messages += it.messages + it.collectiveMessages;
    cell.bytes += it.bytes + it.collectiveBytes;
  }
  const most = Math.max(1, ...cells.map(({ bytes }) => bytes));
  byId("heaviest").textContent = volume(most);

  const width = canvas.clientWidth;
  const step = (width - MARGIN) / side;
  const context = painter(canvas, width, width);
  const edge = (index: number): number => Math.round(MARGIN + index * step);
  for (const [index, { messages, bytes }] of cells.entries()) {
    const [row, column, gap] = [Math.floor(index / side), index % side, Number(step > 8)];
    context.fillStyle =
      messages > 0 ? `hsl(217 75% ${88 - 58 * Math.sqrt(bytes / most)}%)` : "#f5f7fa";
    context.fillRect(
      edge(column),
      edge(row),
      edge(column + 1) - edge(column) - gap,
      edge(row + 1) - edge(row) - gap,
    );
  }
  context.fillStyle = FAINT;
  context.textAlign = "center";
  for (let index = 0; index < side; index += roundStep(26 / step)) {
    context.fillText(String(index * perCell), edge(index + 0.5), MARGIN - 10);
    context.fillText(String(index * perCell), MARGIN - 14, edge(index + 0.5));
  }

  const who = (index: number): string =>
    perCell === 1
      ? `rank ${index}`
      : `ranks ${index * perCell}-${Math.min(size, (index + 1) * perCell) - 1}`;
  addTooltip(canvas, (x, y) => {
    const [row, column] = [Math.floor((y - MARGIN) / step), Math.floor((x - MARGIN) / step)];
    const cell = row >= 0 && column >= 0 && column < side ? cells[row * side + column] : undefined;
    return (
      cell && [
        `${who(row)} to ${who(column)}`,
        `${counted(cell.messages, "message")}, ${volume(cell.bytes)}`,
      ]
    );
  });
}

/** All on one scale of sizes, so that they can be compared. */
export function drawHistograms(
  { sizes, calls }: Analysis,
  colourOf: (name: string) => string,
): void {
  const series = [{ name: "point-to-point messages", sizes }, ...calls]
    .filter((it) => it.sizes.length > 0)
    .slice(0, 5);
  const present = series.flatMap((it) => it.sizes.map(({ upTo }) => upTo));
  const scale = [0, ...Array.from({ length: 48 }, (_, power) => 2 ** power)].filter(
    (upTo) => upTo >= Math.min(...present) / 2 && upTo <= Math.max(...present) * 2,
  );
  const bar = (name: string, size: SizeClass, most: number): HTMLElement => {
    const fill = element("i", "");
    fill.style.height = size.count > 0 ? `max(2px, ${(100 * size.count) / most}%)` : "0";
    fill.style.background = colourOf(name);
    const slot = element("span", "", fill);
    addTooltip(slot, () => [`${name}, ${sizeLabel(size)}`, count(size.count)]);
    return slot;
  };
  const histograms = series.flatMap(({ name, sizes }) => {
    const most = Math.max(...sizes.map((it) => it.count));
    const bars = scale.map((upTo) =>
      bar(name, sizes.find((it) => it.upTo === upTo) ?? { upTo, count: 0 }, most),
    );
    return [
      element("div", "series", name, element("span", "", `tallest: ${count(most)}`)),
      element("div", "bars", ...bars),
    ];
  });
  const every = Math.ceil(scale.length / 6);
  const labels = scale.map((upTo, index) =>
    element("span", "", index % every === 0 ? volume(upTo) : ""),
  );
  byId("histograms").append(...histograms, element("div", "scale", ...labels));
}

export function drawBalance({ ranks, seconds = 0, findings }: Analysis): void {
  const canvas = byId<HTMLCanvasElement>("balance");
  const width = canvas.clientWidth;
  const step = Math.min(36, width / ranks.length);
  const context = painter(canvas, width, step * ranks.length);
  const slow = findings.find(({ kind }) => kind === "slow-rank")?.figures.rank;
  const wide = (part = 0): number => (part / seconds) * (width - MARGIN);
  for (const [index, { rank, outsideSeconds, mpiSeconds }] of ranks.entries()) {
    const [top, height] = [index * step, step > 4 ? step * 0.8 : step];
    context.fillStyle = rank === slow ? "#d1433b" : "#475467";
    context.fillRect(MARGIN, top, wide(outsideSeconds), height);
    context.fillStyle = "#c3d6f7";
    context.fillRect(MARGIN + wide(outsideSeconds), top, wide(mpiSeconds), height);
    context.fillStyle = FAINT;
    if (index % roundStep(16 / step) === 0)
      context.fillText(String(rank), 0, Math.max(6, top + height / 2));
  }
  addTooltip(canvas, (_, y) => {
    const it = ranks[Math.floor(y / step)];
    if (!it) return undefined;
    const [outside, inside] = [it.outsideSeconds ?? 0, it.mpiSeconds ?? 0];
    return [
      `rank ${it.rank}${it.host ? ` on ${it.host}` : ""}`,
      `${time(outside)} outside MPI`,
      `${time(inside)} in MPI (${percent(inside / (inside + outside) || 0)})`,
    ];
  });
}
