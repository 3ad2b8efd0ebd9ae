/** Lowered steps as rows of numbers, which are quick to compare. */
import { enums, type Wire } from "../../control/messages.js";

type Step = Wire<"Step">;

/** The first column holds the kind and the flags, and the second the multicast member. */
export const FIXED_COLUMNS = 2;
const OPERAND_COLUMNS = 6;
const [PEER, TARGET] = [FIXED_COLUMNS, FIXED_COLUMNS + 1];
const [LEFT, RIGHT] = [TARGET + OPERAND_COLUMNS, TARGET + 2 * OPERAND_COLUMNS];
export const COLUMNS = RIGHT + OPERAND_COLUMNS;

const [INCOMING_FIRST, STAGED, AFTER_SENDS, ENDS_ROUND, KIND] = [1, 2, 4, 8, 16];

export class StepTable {
  readonly cells: Int32Array;
  length = 0;

  constructor(capacity: number) {
    this.cells = new Int32Array(capacity * COLUMNS);
  }

  push(step: Step): void {
    const { cells } = this;
    const at = this.length++ * COLUMNS;
    cells[at] =
      enums.StepKind.indexOf(step.kind) * KIND +
      (step.incomingFirst ? INCOMING_FIRST : 0) +
      (step.staged ? STAGED : 0) +
      (step.afterSends ? AFTER_SENDS : 0) +
      (step.endsRound ? ENDS_ROUND : 0);
    cells[at + 1] = step.multicastMember;
    cells[at + PEER] = step.peer;
    this.put(at + TARGET, step.target);
    this.put(at + LEFT, step.left);
    this.put(at + RIGHT, step.right);
  }

  endsRound(row: number): boolean {
    return (this.cells[row * COLUMNS]! & ENDS_ROUND) !== 0;
  }

  step(row: number): Step {
    return stepOf(this.row(row));
  }

  /** What has to be added to one step to give a later one. */
  stride(row: number, later: number): Step {
    const from = this.row(row);
    return stepOf(this.row(later).map((cell, column) => cell - from[column]!));
  }

  dropFirst(rows: number): void {
    this.cells.copyWithin(0, rows * COLUMNS, this.length * COLUMNS);
    this.length -= rows;
  }

  private row(row: number): Int32Array {
    return this.cells.subarray(row * COLUMNS, (row + 1) * COLUMNS);
  }

  private put(at: number, operand: Wire<"Operand">): void {
    const { cells } = this;
    cells[at] = operand.buffer;
    cells[at + 1] = operand.first;
    cells[at + 2] = operand.count;
    cells[at + 3] = operand.from;
    cells[at + 4] = operand.to;
    cells[at + 5] = operand.parts;
  }
}

function stepOf(row: Int32Array): Step {
  const flags = row[0]!;
  const operand = (at: number): Wire<"Operand"> => ({
    buffer: row[at]!,
    first: row[at + 1]!,
    count: row[at + 2]!,
    from: row[at + 3]!,
    to: row[at + 4]!,
    parts: row[at + 5]!,
  });
  return {
    kind: enums.StepKind[Math.floor(flags / KIND)]!,
    peer: row[PEER]!,
    target: operand(TARGET),
    left: operand(LEFT),
    right: operand(RIGHT),
    incomingFirst: (flags & INCOMING_FIRST) !== 0,
    staged: (flags & STAGED) !== 0,
    afterSends: (flags & AFTER_SENDS) !== 0,
    multicastMember: row[1]!,
    endsRound: (flags & ENDS_ROUND) !== 0,
  };
}
