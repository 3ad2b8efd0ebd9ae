/** How ranks' elements are combined. */
import { enums } from "../control/messages.js";
import type { TypedArray } from "./data.js";
import { refuse, shown } from "./error.js";
import type { UserReduction } from "./native.js";

const arithmetic = ["sum", "prod", "min", "max"] as const;
const integerOnly = ["land", "lor", "lxor", "band", "bor", "bxor"] as const;

type Element<Array> = Array extends BigInt64Array | BigUint64Array ? bigint : number;
type Combine<Array> = (left: Element<Array>, right: Element<Array>) => Element<Array>;

/**
 * A built-in operator, or an associative function of two elements. A bare function gets its operands
 * in the order of the ranks; to call it commutative allows faster algorithms.
 */
export type Reduction<Array extends TypedArray = TypedArray> =
  | (typeof arithmetic)[number]
  | (typeof integerOnly)[number]
  | Combine<Array>
  | { combine: Combine<Array>; commutative?: boolean };

const operators = new Map<string, number>(
  [...arithmetic, ...integerOnly].map((name) => [name, enums.Operator.indexOf(name)]),
);

/** A function that throws must not stop the schedule, on which other ranks wait; its error is kept for later. */
export class FunctionReduction implements UserReduction {
  failure: { error: unknown } | undefined;

  constructor(
    private readonly combine: (left: never, right: never) => number | bigint,
    readonly commutative: boolean,
    private readonly ArrayType: new (buffer: ArrayBuffer) => TypedArray,
  ) {}

  readonly apply = (leftBytes: ArrayBuffer, rightBytes: ArrayBuffer): void => {
    const [left, right] = [new this.ArrayType(leftBytes), new this.ArrayType(rightBytes)];
    try {
      for (let i = 0; i < left.length; i++)
        right[i] = this.combine(left[i] as never, right[i] as never);
    } catch (error) {
      this.failure ??= { error };
    }
  };
}

/** Newer releases of Node have an array that the engine can move, but not compute with. */
export function requireArithmetic(call: string, array: TypedArray): void {
  if ((array[Symbol.toStringTag] as string) === "Float16Array")
    refuse(call, "the built-in operators do not take a Float16Array");
}

export function resolveReduction<Array extends TypedArray>(
  call: string,
  reduction: Reduction<Array>,
  input: Array,
): number | FunctionReduction {
  if (typeof reduction === "string") {
    const operator = operators.get(reduction);
    if (operator === undefined)
      refuse(
        call,
        `the reduction is ${shown(reduction)}, but it must be a function or one of ${[...operators.keys()].join(", ")}`,
      );
    requireArithmetic(call, input);
    if (operator >= arithmetic.length && input[Symbol.toStringTag].startsWith("Float"))
      refuse(call, `"${reduction}" needs integers, not ${shown(input)}`);
    return operator;
  }
  const { combine, commutative = false } =
    typeof reduction === "function" ? { combine: reduction } : { ...reduction };
  if (typeof combine !== "function")
    refuse(call, `the reduction is ${shown(reduction)}, not an operator's name or a function`);
  // By name, since a subclass such as Buffer may take other arguments.
  return new FunctionReduction(combine, commutative, globalThis[input[Symbol.toStringTag]]);
}
