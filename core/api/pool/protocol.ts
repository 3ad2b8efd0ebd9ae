/** What a pool and its workers say to each other. */
import { wrap } from "./parcels.js";

/** A worker's first word. */
export interface Greeting {
  host: string;
  /** Why its module did not load. */
  thrown?: Thrown;
}

/** Calls of one function, each with its arguments. Null asks the worker to exit. */
export type Batch = { name: string; calls: unknown[][] } | null;

export interface Results {
  /** For the first calls of the batch. The worker hands back the rest if those took long. */
  values: unknown[];
  /** By index, in place of a value. */
  thrown: [number, Thrown][];
  milliseconds: number;
}

/** A batch is sized to take about this long, and is cut short at several times as much. */
export const BATCH_MILLISECONDS = 4;
export const LONGEST_BATCH_MILLISECONDS = 5 * BATCH_MILLISECONDS;

export type Thrown =
  | { value: unknown }
  | { name: string; message: string; stack: string; fields: object; cause?: Thrown };

const MOST_CAUSES = 8;

function canBeSent(value: unknown): boolean {
  try {
    return Boolean(wrap(value));
  } catch {
    return false;
  }
}

export function describeThrown(error: unknown, depth = 0): Thrown {
  if (!(error instanceof Error)) return { value: canBeSent(error) ? error : String(error) };
  const { name, message, stack = "" } = error;
  const own = Object.entries(error).filter(([key, it]) => key !== "cause" && canBeSent(it));
  const hasCause = error.cause !== undefined && depth < MOST_CAUSES;
  const cause = hasCause ? describeThrown(error.cause, depth + 1) : undefined;
  return { name, message, stack, fields: Object.fromEntries(own), cause };
}

const builtIn = [TypeError, RangeError, SyntaxError, ReferenceError, URIError, EvalError];

/** `worker` ends the stack. An error of a class of the program's own is an Error with that name. */
export function reviveThrown(thrown: Thrown, worker: string): unknown {
  if ("value" in thrown) return thrown.value;
  const { name, message, stack, fields, cause } = thrown;
  const Type = builtIn.find((it) => it.name === name) ?? Error;
  const error = new Type(message, cause && { cause: reviveThrown(cause, worker) });
  if (error.name !== name) error.name = name;
  return Object.assign(error, fields, { stack: `${stack}\n    in ${worker}` });
}
