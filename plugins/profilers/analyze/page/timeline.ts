/** The timeline. Drawing costs a search for each pixel, however many events there are. */
import { counted, time, volume } from "../../units.js";
import { firstAbove, type arrowColumns, type Columns, type rowColumns } from "./data.js";
import { addTooltip, byId, FAINT, INK, painter, roundStep } from "./dom.js";

export interface Row extends Columns<typeof rowColumns> {
  rank: number;
  regions: boolean;
}

interface Placed extends Row {
  top: number;
  height: number;
  /** For each item, the durations of all before it. */
  before: Float64Array;
}

/** In pixels. */
const [GUTTER, AXIS, TALLEST_ROW, ROOM] = [56, 22, 26, 640];
const SHORTEST_VIEW = 100; // nanoseconds
const MOST_ARROWS = 300;

export class Timeline {
  private readonly canvas = byId<HTMLCanvasElement>("timeline");
  private readonly rows: Placed[];
  /** Each rank's first row. */
  private readonly firstRows: Placed[] = [];
  private readonly height: number;
  private readonly end: number;
  private from = 0;
  private span = 1;
  private drawing = false;

  constructor(
    rows: readonly Row[],
    private readonly arrows: Columns<typeof arrowColumns>,
    private readonly names: readonly string[],
    private readonly colours: readonly string[],
  ) {
    const weight = ({ regions }: Row): number => (regions ? 0.65 : 1);
    const unit = Math.max(
      2,
      Math.min(TALLEST_ROW, ROOM / rows.reduce((sum, it) => sum + weight(it), 0)),
    );
    let top = AXIS;
    this.rows = rows.map((row) => {
      const before = new Float64Array(row.duration.length + 1);
      row.duration.forEach((duration, index) => (before[index + 1] = before[index]! + duration));
      if (!this.firstRows[row.rank]) top += Math.floor(unit / 4);
      const placed = { ...row, before, top, height: Math.round(unit * weight(row)) };
      this.firstRows[row.rank] ??= placed;
      top += placed.height;
      return placed;
    });
    this.height = top + 4;
    this.end = rows.reduce((end, { reach }) => Math.max(end, reach.at(-1) ?? 0), SHORTEST_VIEW);
    this.listen();
    this.reset();
  }

  private get width(): number {
    return Math.max(1, this.canvas.clientWidth - GUTTER);
  }

  private timeAt(x: number): number {
    return this.from + ((x - GUTTER) / this.width) * this.span;
  }

  /** MPI_Init is mostly the start of processes, so the view opens where it first returns. */
  private reset(): void {
    const start = this.firstRows.reduce(
      (first, { reach }) => Math.min(first, reach[0] ?? first),
      this.end,
    );
    this.show(start, this.end - start);
  }

  private show(from: number, span: number): void {
    this.span = Math.min(Math.max(span, SHORTEST_VIEW), this.end);
    this.from = Math.min(Math.max(from, 0), this.end - this.span);
    if (!this.drawing) requestAnimationFrame(() => this.draw());
    this.drawing = true;
  }

  private zoom(factor: number, about = this.from + this.span / 2): void {
    const span = Math.max(this.span * factor, SHORTEST_VIEW);
    this.show(about - ((about - this.from) * span) / this.span, span);
  }

  private pan(pixels: number): void {
    this.show(this.from + (pixels / this.width) * this.span, this.span);
  }

  private listen(): void {
    const { canvas } = this;
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.pan(event.deltaX * pixels);
      else this.zoom(1.003 ** (event.deltaY * pixels), this.timeAt(event.offsetX));
    });
    canvas.addEventListener("pointerdown", ({ pointerId }) => canvas.setPointerCapture(pointerId));
    canvas.addEventListener(
      "pointermove",
      ({ buttons, movementX }) => buttons && this.pan(-movementX),
    );
    canvas.addEventListener("dblclick", () => this.reset());
    const keys: Record<string, () => void> = {
      "+": () => this.zoom(0.5),
      "-": () => this.zoom(2),
      0: () => this.reset(),
      ArrowLeft: () => this.pan(-100),
      ArrowRight: () => this.pan(100),
    };
    canvas.addEventListener("keydown", ({ key }) => keys[key]?.());
    for (const button of document.querySelectorAll<HTMLElement>("[data-key]"))
      button.addEventListener("click", keys[button.dataset.key!]!);
    byId("arrows").addEventListener("change", () => this.pan(0));
    addEventListener("resize", () => this.pan(0));
    addTooltip(canvas, (x, y) => this.describe(x, y));
  }

  private describe(x: number, y: number): string[] | undefined {
    const row = this.rows.find(({ top, height }) => y >= top && y < top + height);
    if (!row || x < GUTTER) return undefined;
    // What is under the pointer, or else within a pixel of it.
    let index = firstAbove(row.reach, this.timeAt(x));
    if (!(row.start[index]! <= this.timeAt(x))) index = firstAbove(row.reach, this.timeAt(x - 1));
    if (!(row.start[index]! <= this.timeAt(x + 1))) {
      const [left, right] = [row.reach[index - 1], row.start[index]];
      if (row.regions || left === undefined || right === undefined) return undefined;
      return ["outside MPI", `rank ${row.rank}, ${time((right - left) / 1e9)}`];
    }
    const [bytes, peer, tag] = [row.bytes[index]!, row.peer[index]!, row.tag[index]!];
    const details = [
      bytes >= 0 && volume(bytes),
      peer >= 0 && `${tag >= 0 ? "peer" : "root"} ${peer}`,
      tag >= 0 && `tag ${tag}`,
    ];
    return [
      this.names[row.name[index]!]!,
      `rank ${row.rank}, ${time(row.duration[index]! / 1e9)} from ${(row.start[index]! / 1e9).toFixed(6)} s`,
      details.filter(Boolean).join(", "),
    ];
  }

  private draw(): void {
    this.drawing = false;
    const context = painter(this.canvas, this.canvas.clientWidth, this.height);
    const { width } = this;
    this.drawLabels(context);
    context.translate(GUTTER, 0);
    context.rect(0, 0, width, this.height);
    context.clip();
    this.drawAxis(context, width);
    for (const row of this.rows) this.drawRow(context, row, width);
    const arrows = byId<HTMLInputElement>("arrows").checked ? this.drawArrows(context, width) : "";
    byId("view").textContent = `${time(this.span / 1e9)} in view${arrows}`;
  }

  private drawLabels(context: CanvasRenderingContext2D): void {
    const every = roundStep((12 * this.firstRows.length) / (this.height - AXIS));
    context.fillStyle = FAINT;
    for (const { rank, top, height } of this.firstRows)
      if (rank % every === 0) context.fillText(`rank ${rank}`, 0, top + height / 2);
  }

  private drawAxis(context: CanvasRenderingContext2D, width: number): void {
    const step = roundStep((110 * this.span) / width);
    const [unit, size] = this.end >= 1e9 ? ["s", 1e9] : ["ms", 1e6];
    const decimals = Math.max(0, Math.ceil(Math.log10(size / step)));
    for (let at = Math.ceil(this.from / step) * step; at < this.from + this.span; at += step) {
      const x = Math.round(((at - this.from) / this.span) * width);
      context.fillStyle = "#d0d5dd";
      context.fillRect(x, 4, 1, this.height);
      context.fillStyle = FAINT;
      context.fillText(`${(at / size).toFixed(decimals)} ${unit}`, x + 4, 11);
    }
  }

  private drawRow(context: CanvasRenderingContext2D, row: Placed, width: number): void {
    const { start, duration, reach, before, top, name } = row;
    const height = row.height - Number(row.height > 4);
    const perPixel = this.span / width;
    const xOf = (at: number): number => Math.min(Math.max((at - this.from) / perPixel, 0), width);
    if (!row.regions) {
      context.fillStyle = "#eef1f5";
      context.fillRect(0, top, xOf(reach.at(-1) ?? 0), height);
    }
    for (let index = firstAbove(reach, this.from); start[index]! < this.from + this.span;) {
      const left = xOf(start[index]!);
      if (duration[index]! >= perPixel) {
        const wide = xOf(start[index]! + duration[index]!) - left;
        context.fillStyle = this.colours[name[index]!]!;
        context.fillRect(left, top, wide - Number(wide > 4) / 2, height);
        if (wide > 36 && height > 11) label(context, this.names[name[index]!]!, row, left, wide);
        index++;
        continue;
      }
      // All the short ones that begin in this pixel are one stroke, as strong as their share of it.
      const pixel = Math.floor(left);
      let next = firstAbove(start, this.from + (pixel + 1) * perPixel, index + 1);
      if (duration[next - 1]! >= perPixel) next--;
      const total = before[next]! - before[index]!;
      const typical = firstAbove(before, before[index]! + total / 2, index + 1) - 1;
      context.fillStyle = this.colours[name[Math.min(typical, next - 1)]!]!;
      context.globalAlpha = Math.min(1, 0.25 + (0.75 * total) / perPixel);
      context.fillRect(pixel, top, 1, height);
      context.globalAlpha = 1;
      index = next;
    }
  }

  /** Gives words for the caption. */
  private drawArrows(context: CanvasRenderingContext2D, width: number): string {
    const { start, duration, reach, from, to } = this.arrows;
    const inView: number[] = [];
    const last = firstAbove(start, this.from + this.span);
    for (let index = firstAbove(reach, this.from); index < last; index++)
      if (start[index]! + duration[index]! >= this.from) inView.push(index);

    const xOf = (at: number): number => ((at - this.from) / this.span) * width;
    const yOf = (rank: number): number =>
      this.firstRows[rank]!.top + this.firstRows[rank]!.height / 2;
    const drawn = Math.min(inView.length, MOST_ARROWS);
    context.strokeStyle = context.fillStyle = INK;
    context.globalAlpha = drawn < inView.length ? 0.2 : 0.6;
    for (let at = 0; at < drawn; at++) {
      const index = inView[Math.floor((at * inView.length) / drawn)]!;
      const sent = start[index]!;
      arrow(context, xOf(sent), yOf(from[index]!), xOf(sent + duration[index]!), yOf(to[index]!));
    }
    return `, ${drawn < inView.length ? `${drawn} of ` : ""}${counted(inView.length, "message")}`;
  }
}

function label(
  context: CanvasRenderingContext2D,
  text: string,
  row: Placed,
  left: number,
  wide: number,
): void {
  const shown = row.regions ? text : text.replace(/^MPI_/, "");
  if (context.measureText(shown).width > wide - 8) return;
  context.fillStyle = row.regions ? INK : "white";
  context.fillText(shown, left + 4, row.top + row.height / 2);
}

function arrow(
  context: CanvasRenderingContext2D,
  x0: number,
  y0: number,
  x1: number,
  y1: number,
): void {
  const angle = Math.atan2(y1 - y0, x1 - x0);
  context.beginPath();
  context.moveTo(x0, y0);
  context.lineTo(x1, y1);
  context.stroke();
  context.beginPath();
  context.moveTo(x1, y1);
  for (const turn of [-0.4, 0.4])
    context.lineTo(x1 - 7 * Math.cos(angle + turn), y1 - 7 * Math.sin(angle + turn));
  context.fill();
}
