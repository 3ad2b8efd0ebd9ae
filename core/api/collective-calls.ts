/** Checks a collective's arguments, and puts them as the addon takes them. */
import { operationNames, operations, type OperationName } from "../kernel/hooks/operations.js";
import { pin, requireArray, requireData, type Data, type TypedArray } from "./data.js";
import { refuse, shown } from "./error.js";
import {
  addon,
  MESSAGE_BYTES,
  OUTCOME,
  PEER,
  ROOM_BYTES,
  status,
  SUCCESS,
  type Blocks,
} from "./native.js";
import type { Ended } from "./pending.js";
import type { Handle } from "./point-to-point.js";
import { resolveReduction, type FunctionReduction, type Reduction } from "./reductions.js";

export interface Arguments<Array extends TypedArray = TypedArray> {
  input?: Array;
  output?: Data;
  /** The length of each block, where they differ. */
  inputCounts?: readonly number[];
  outputCounts?: readonly number[];
  root?: number;
  reduction?: Reduction<Array>;
  /** For the neighbourhood collectives. */
  neighbors?: number;
}

interface Checked {
  operation: number;
  input: TypedArray | undefined;
  inputBlocks: Blocks;
  output: Data | undefined;
  outputBlocks: Blocks;
  root: number;
  reduction: number | FunctionReduction | undefined;
}

/** All of one shape, so that reading them is as quick for one operation as for another. */
const traits = new Map(
  operationNames.map((name, number) => {
    const { input, output, root, reduces = false, scattered = false } = operations[name];
    return [name, { number, input, output, root, reduces, scattered }];
  }),
);

function blocksOf(
  call: string,
  name: string,
  array: Data,
  blocks: number,
  counts: readonly number[] | undefined,
): Blocks {
  if (counts === undefined) {
    if (blocks > 0 && array.length % blocks !== 0)
      refuse(
        call,
        `the ${name} has ${array.length} elements, which ${blocks} blocks cannot share equally`,
      );
    return blocks;
  }
  const list = Array.from(counts ?? []);
  if (list.length !== blocks || !list.every((count) => Number.isSafeInteger(count) && count >= 0)) {
    refuse(
      call,
      `the ${name}'s counts are [${list.join(", ")}], but there must be a whole number from 0 for each of ${blocks} ranks`,
    );
  }
  const total = list.reduce((sum, count) => sum + count, 0);
  if (total > array.length)
    refuse(call, `the ${name}'s counts add up to ${total}, but it has ${array.length} elements`);
  return list;
}

/** The length of the block that this rank gives to itself, or takes from itself. */
function ownLength(array: Data, blocks: Blocks, rank: number): number {
  return typeof blocks === "number" ? array.length / blocks : blocks[rank]!;
}

function check<Array extends TypedArray>(
  call: string,
  name: OperationName,
  handle: Handle,
  args: Arguments<Array>,
): Checked {
  const operation = traits.get(name)!;
  const root = operation.root ? handle.checkRank(call, "root", args.root!) : 0;
  const side = (
    which: "input" | "output",
    kind: typeof operation.input | typeof operation.output,
    array: Data | undefined,
    counts: readonly number[] | undefined,
  ): Blocks => {
    if (kind === "none" || (operation.root === which && root !== handle.rank)) return 0;
    if (name === "bcast") requireData(call, array);
    else requireArray(call, which === "input" ? "the input" : "the output", array);
    if (kind === "one") return 1;
    if (operation.scattered && args.neighbors === undefined && counts === undefined)
      refuse(call, `the ${which}'s counts are missing`);
    return blocksOf(call, which, array, args.neighbors ?? handle.size, counts);
  };
  const inputBlocks = side("input", operation.input, args.input, args.inputCounts);
  const outputBlocks = side("output", operation.output, args.output, args.outputCounts);
  const input = inputBlocks === 0 ? undefined : args.input;
  const output = outputBlocks === 0 ? undefined : args.output;

  if (input && output) {
    if (input[Symbol.toStringTag] !== (output as TypedArray)[Symbol.toStringTag]) {
      refuse(call, `the input is ${shown(input)}, but the output is ${shown(output)}`);
    }
    const [given, taken] = [
      ownLength(input, inputBlocks, handle.rank),
      ownLength(output, outputBlocks, handle.rank),
    ];
    if (given !== taken)
      refuse(
        call,
        `this rank's block has ${given} elements in the input, but ${taken} in the output`,
      );
  }
  const reduction = operation.reduces ? resolveReduction(call, args.reduction!, input!) : undefined;
  // A user's function runs in the middle of the call, and could take the arrays away.
  if (typeof reduction === "object") [input, output].forEach((array) => pin(call, array));
  return { operation: operation.number, input, inputBlocks, output, outputBlocks, root, reduction };
}

function conclude(call: string, { reduction }: Checked, ended: Ended["status"]): void {
  if (typeof reduction === "object" && reduction.failure) throw reduction.failure.error;
  if (ended[OUTCOME] === SUCCESS) return;
  refuse(
    call,
    `the ranks disagree on the size: rank ${ended[PEER]} of the world sent ${ended[MESSAGE_BYTES]} bytes where this one expects ${ended[ROOM_BYTES]}`,
  );
}

export function run<Array extends TypedArray>(
  call: string,
  name: OperationName,
  handle: Handle,
  args: Arguments<Array>,
): void {
  const it = check(call, name, handle, args);
  addon.collective(
    handle.id(call),
    it.operation,
    it.root,
    it.input,
    it.inputBlocks,
    it.output,
    it.outputBlocks,
    it.reduction,
  );
  conclude(call, it, status);
}

export async function start<Array extends TypedArray>(
  call: string,
  name: OperationName,
  handle: Handle,
  args: Arguments<Array>,
): Promise<void> {
  const it = check(call, name, handle, args);
  pin(call, it.input);
  pin(call, it.output);
  const promise = addon.icollective(
    handle.id(call),
    it.operation,
    it.root,
    it.input,
    it.inputBlocks,
    it.output,
    it.outputBlocks,
    it.reduction,
  );
  conclude(call, it, (await handle.track(promise, it)).status);
}
