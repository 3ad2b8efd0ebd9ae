/** Short forms for lists that have an item for each rank or host, but are nearly always regular. */

/** `count` numbers from `first`, `step` apart, each `each` times over: 2, 2, 5, 5 is one run. */
export interface Run {
  first: number;
  step: number;
  count: number;
  each: number;
}

export function runsOf(numbers: readonly number[]): Run[] {
  const runs: Run[] = [];
  for (let at = 0, last: Run | undefined; at < numbers.length;) {
    const [first, start] = [numbers[at]!, at];
    while (numbers[at] === first) at++;
    if (last?.count === 1) last.step = first - last.first;
    if (last?.each === at - start && last.first + last.count * last.step === first) last.count++;
    else runs.push((last = { first, step: 1, count: 1, each: at - start }));
  }
  return runs;
}

export function fromRuns(runs: readonly Run[]): number[] {
  const numbers: number[] = [];
  for (const { first, step, count, each } of runs) {
    for (let i = 0; i < count; i++) for (let j = 0; j < each; j++) numbers.push(first + i * step);
  }
  return numbers;
}

/** Without their repeats, and only as far as they are asked for. */
export function* numbersIn(runs: readonly Run[]): Generator<number> {
  for (const { first, step, count } of runs) for (let i = 0; i < count; i++) yield first + i * step;
}

export function indexInRuns(runs: readonly Run[], number: number): number {
  let before = 0;
  for (const { first, step, count, each } of runs) {
    const i = (number - first) / step;
    if (Number.isInteger(i) && i >= 0 && i < count) return before + i * each;
    before += count * each;
  }
  return -1;
}

/** `count` names, each with a last number one above that of the name before: n08, n09, n10. */
export type NameRun = [first: string, count: number];

export function runsOfNames(names: readonly string[]): NameRun[] {
  const runs: NameRun[] = [];
  for (const [at, name] of names.entries()) {
    if (at > 0 && name === nameAfter(names[at - 1]!)) runs.at(-1)![1]++;
    else runs.push([name, 1]);
  }
  return runs;
}

export function namesFromRuns(runs: readonly NameRun[]): string[] {
  const names: string[] = [];
  for (const [first, count] of runs)
    for (let i = 0; i < count; i++) names.push(i === 0 ? first : nameAfter(names.at(-1)!));
  return names;
}

function nameAfter(name: string): string {
  return name.replace(/\d{1,9}(?=\D*$)/, (digits) =>
    String(Number(digits) + 1).padStart(digits.length, "0"),
  );
}

/** As `map`, but an item that is the same as the one before it gets the same result. */
export function mapRuns<Item, Result>(
  items: readonly Item[],
  make: (item: Item) => Result,
): Result[] {
  let last: Result;
  return items.map((item, at) => (at > 0 && item === items[at - 1] ? last : (last = make(item))));
}
