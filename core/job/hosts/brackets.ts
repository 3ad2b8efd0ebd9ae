/** Names with ranges in them: n[1-4,9], r[1-2]n[00-10:2]. */
import { UserError } from "../../util/errors.js";

/** More than any cluster has; it turns a slip of the finger into an error. */
export const MOST_HOSTS = 100_000;

interface Range {
  from: number;
  step: number;
  count: number;
  /** Digits to pad to. */
  width: number;
}

export function tooManyHosts(where: string, what: string): UserError {
  return new UserError(`${where}: ${what} names more hosts than the limit of ${MOST_HOSTS}`);
}

/** The last bracket varies fastest. The size is checked before anything is made. */
export function expandBrackets(pattern: string, where: string): string[] {
  const pieces = pattern.split(/\[([^[\]]*)\]/);
  const texts = pieces.filter((_, index) => index % 2 === 0);
  if (texts.some((text) => /[[\]]/.test(text)))
    throw new UserError(`${where}: the brackets of "${pattern}" do not pair up`);
  const brackets = pieces
    .filter((_, index) => index % 2 === 1)
    .map((bracket) => bracket.split(",").map((item) => parseRange(item, pattern, where)));

  const sizeOf = (ranges: Range[]): number => ranges.reduce((sum, { count }) => sum + count, 0);
  if (brackets.reduce((product, ranges) => product * sizeOf(ranges), 1) > MOST_HOSTS)
    throw tooManyHosts(where, `"${pattern}"`);
  return brackets.reduce(
    (names, ranges, index) => {
      const numbers = ranges.flatMap(numbersOf);
      return names.flatMap((name) => numbers.map((number) => name + number + texts[index + 1]));
    },
    [texts[0]!],
  );
}

function parseRange(item: string, pattern: string, where: string): Range {
  const [, first, last = first, stride = "1"] =
    /^(\d+)(?:-(\d+)(?::(\d+))?)?$/.exec(item.replace(/\s*([-:])\s*/g, "$1").trim()) ?? [];
  if (first === undefined || last === undefined || Number(stride) === 0) {
    throw new UserError(
      `${where}: found "${item}" in "${pattern}", but a bracket holds numbers and ranges, such as [1,4-8,10-20:2]`,
    );
  }
  const [from, to] = [Number(first), Number(last)];
  if (!Number.isSafeInteger(Math.max(from, to))) throw tooManyHosts(where, `"${pattern}"`);
  const padded = [first, last].some((bound) => /^0\d/.test(bound));
  return {
    from,
    step: Number(stride) * (to < from ? -1 : 1),
    count: Math.floor(Math.abs(to - from) / Number(stride)) + 1,
    width: padded ? Math.max(first.length, last.length) : 0,
  };
}

function numbersOf({ from, step, count, width }: Range): string[] {
  return Array.from({ length: count }, (_, i) => String(from + i * step).padStart(width, "0"));
}
