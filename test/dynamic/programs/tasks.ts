/** The functions that the tests of the pool call. */
import { appendFileSync, readFileSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout } from "node:timers/promises";

export const add = (a: number, b: number): number => a + b;
export const square = (x: number): number => x * x;
export const echo = <Value>(value: Value): Value => value;
export const pid = (): number => process.pid;
export const quit = (): never => process.exit();
export const unsendable = (x: number): unknown => (x === 3 ? () => {} : x);

export async function hostAfter(milliseconds: number): Promise<string> {
  await setTimeout(milliseconds);
  return hostname();
}

export function spin(): never {
  for (;;);
}

export function fail(x: number): number {
  if (x < 0)
    throw Object.assign(new RangeError(`${x} is negative`, { cause: "a test" }), { code: 7 });
  return x;
}

/** Counts its tries in a file, and kills its worker in the first `deaths` of them. */
export function flaky({ file, deaths }: { file: string; deaths: number }): number {
  appendFileSync(file, ".");
  const tries = readFileSync(file).length;
  if (tries <= deaths) process.kill(process.pid, "SIGKILL");
  return tries;
}
