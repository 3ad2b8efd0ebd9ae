/**
 * The loop form of a long schedule. Steps that recur, with peers and blocks that move on by the same stride
 * each time, are given once. They are found by comparing steps, so any algorithm gets this form.
 */
import type { Wire } from "../../control/messages.js";
import { range } from "../../util/range.js";
import { COLUMNS, FIXED_COLUMNS, StepTable } from "./step-table.js";

/** A loop's body is up to this many steps, or up to this many whole rounds. */
const [MOST_STEPS, MOST_ROUNDS] = [4, 2];
/** The search for a round's end gives up here, and loops are found within such a round instead. */
const MOST_ROUND_STEPS = 2048;
/** With fewer, the strides would take as much room as the loop saves. */
const LEAST_TURNS = 3;

/** So many steps must be in sight in order to choose a loop. */
const LOOKAHEAD = LEAST_TURNS * MOST_ROUND_STEPS;
const WINDOW = 2 * LOOKAHEAD;

/** Takes steps one by one, and holds only a window of them. */
export class LoopFinder {
  private readonly steps: Wire<"Step">[] = [];
  private readonly loops: Wire<"Loop">[] = [];
  private readonly table = new StepTable(WINDOW);
  /** It ran to the end of the window, which now starts with its last two turns. */
  private open: Wire<"Loop"> | undefined;

  constructor(first: readonly Wire<"Step">[]) {
    for (const step of first) this.push(step);
  }

  push(step: Wire<"Step">): void {
    if (this.table.length === WINDOW) this.fold(WINDOW - LOOKAHEAD);
    this.table.push(step);
  }

  /**
   * The same as pushing the steps of each turn, if those keep their strides except where they wrap around.
   * A number that has wrapped never comes back into line, so bisection finds where that first happens.
   */
  pushLoop(turns: number, stepsOf: (turn: number) => Wire<"Step">[]): void {
    this.flush();
    for (let first = 0; first < turns;) {
      const body = stepsOf(first);
      const next = first + 1 < turns ? stepsOf(first + 1) : [];
      const isInLine = (turn: number): boolean => inLine(body, next, stepsOf(first + turn), turn);
      let [last, beyond] = [0, turns - first];
      while (beyond - last > 1) {
        const middle = (last + beyond) >> 1;
        if (isInLine(middle)) last = middle;
        else beyond = middle;
      }
      if (last > 0 && body.length > 0) {
        const table = tableOf([...body, ...next]);
        const strides = body.map((_, row) => table.stride(row, row + body.length));
        this.loops.push({ first: this.steps.length, turns: last + 1, strides });
      }
      for (const step of body) this.steps.push(step);
      first += last + 1;
    }
  }

  end(): Pick<Wire<"Schedule">, "steps" | "loops"> {
    this.flush();
    return { steps: this.steps, loops: this.loops };
  }

  private flush(): void {
    this.fold(this.table.length);
    this.table.length = 0;
    this.open = undefined;
  }

  /** Takes the rows before `end` out of the window, with all of the last loop that starts among them. */
  private fold(end: number): void {
    const { table } = this;
    let [loop, at] = [this.open, 0];
    if (loop) {
      const turns = turnsOf(table, 0, loop.strides.length);
      loop.turns += turns - 2;
      at = turns * loop.strides.length;
    }
    while (at < end) {
      const { length, turns } = longestLoop(table, at);
      const body = range(length, at);
      loop = undefined;
      if (turns > 1) {
        const strides = body.map((row) => table.stride(row, row + length));
        this.loops.push((loop = { first: this.steps.length, turns, strides }));
      }
      for (const row of body) this.steps.push(table.step(row));
      at += length * turns;
    }
    this.open = loop && at + loop.strides.length > table.length ? loop : undefined;
    table.dropFirst(at - 2 * (this.open?.strides.length ?? 0));
  }
}

function tableOf(steps: readonly Wire<"Step">[]): StepTable {
  const table = new StepTable(steps.length);
  for (const step of steps) table.push(step);
  return table;
}

/** Whether `later` is what the strides from `first` to `second` lead to after so many turns. */
function inLine(
  first: readonly Wire<"Step">[],
  second: readonly Wire<"Step">[],
  later: readonly Wire<"Step">[],
  turns: number,
): boolean {
  if (second.length !== first.length || later.length !== first.length) return false;
  const [from, next] = [tableOf(first).cells, tableOf(second).cells];
  return tableOf(later).cells.every((cell, at) => {
    const stride = next[at]! - from[at]!;
    return cell === from[at]! + turns * stride && (stride === 0 || at % COLUMNS >= FIXED_COLUMNS);
  });
}

function longestLoop(table: StepTable, at: number): { length: number; turns: number } {
  let best = { length: 1, turns: 1 };
  for (const length of bodyLengths(table, at)) {
    // A body that fits well within the best loop so far could only repeat that.
    if (best.turns > LEAST_TURNS * length) continue;
    const turns = turnsOf(table, at, length);
    if (turns >= LEAST_TURNS && length * turns > best.length * best.turns) best = { length, turns };
  }
  return best;
}

function bodyLengths(table: StepTable, at: number): number[] {
  const lengths = range(MOST_STEPS, 1);
  if (at > 0 && !table.endsRound(at - 1)) return lengths;
  const end = Math.min(table.length, at + MOST_ROUND_STEPS);
  for (let row = at; row < end && lengths.length < MOST_STEPS + MOST_ROUNDS; row++)
    if (table.endsRound(row)) lengths.push(row + 1 - at);
  return lengths;
}

/** For how many turns the `length` steps from `at` go on as they do from the first turn to the second. */
function turnsOf({ cells, length: rows }: StepTable, at: number, length: number): number {
  const width = length * COLUMNS;
  const [start, end] = [at * COLUMNS, rows * COLUMNS];
  if (start + 2 * width > end) return 1;
  for (let row = start; row < start + width; row += COLUMNS) {
    for (let cell = row; cell < row + FIXED_COLUMNS; cell++)
      if (cells[cell] !== cells[cell + width]) return 1;
  }
  let cell = start + 2 * width;
  while (cell < end && cells[cell]! + cells[cell - 2 * width]! === 2 * cells[cell - width]!) cell++;
  return Math.floor((cell - start) / width);
}
