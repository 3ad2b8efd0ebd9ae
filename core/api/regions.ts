/** Named stretches of a program, for profilers to show. */
import { refuse, shown } from "./error.js";
import { addon } from "./native.js";

/** A program that builds its names from data must not fill memory with them. */
const MOST_NAMES = 10_000;
const LONGEST_NAME = 200;

const numbers = new Map<string, number>();
let recording = false;

export function recordRegions(on: boolean): void {
  recording = on;
}

function numberOf(name: string): number {
  const kept = numbers.has(name) || numbers.size < MOST_NAMES ? name : "(other regions)";
  const number = numbers.get(kept) ?? addon.nameRegion(kept.slice(0, LONGEST_NAME));
  numbers.set(kept, number);
  return number;
}

/** Runs `work` as a region of this name, and gives its result. With a promise, the region lasts until it settles. */
export function region<Result>(name: string, work: () => Result): Result {
  if (typeof name !== "string") refuse("region", `the name is ${shown(name)}, not a string`);
  if (typeof work !== "function") refuse("region", `the work is ${shown(work)}, not a function`);
  if (!recording) return work();

  const number = numberOf(name);
  const start = Number(process.hrtime.bigint());
  const end = (): void => addon.recordRegion(number, start);
  let result: Result | undefined;
  try {
    result = work();
    return result instanceof Promise ? (result.finally(end) as Result) : result;
  } finally {
    if (!(result instanceof Promise)) end();
  }
}
