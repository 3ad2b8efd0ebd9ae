/** From measured times to selection rules. */
import type { Conditions, SelectionRule } from "../../kernel/hooks/collective.js";
import { operations } from "../../kernel/hooks/operations.js";
import { ELEMENT_BYTES, type Benchmark, type Times } from "../../collectives/benchmark.js";

/** A lead of less than this is taken for noise. */
const MARGIN = 1.03;

export interface Result extends Benchmark {
  times: Times;
}

export function timeOf({ algorithms, times }: Result, algorithm: string): number {
  return times[algorithms.indexOf(algorithm)] ?? Infinity;
}

export function fastest({ algorithms, times }: Result): string {
  return algorithms[times.indexOf(Math.min(...times))]!;
}

/**
 * `results` are one operation's, by rising size. The winner changes halfway between two sizes, on a
 * logarithmic scale, and the rules reach a factor of two beyond the sizes that were measured.
 */
export function rulesFrom(results: readonly Result[], where: Conditions): SelectionRule[] {
  const rules: SelectionRule[] = [];
  const smallest = results[0]!.bytes;
  for (const [index, result] of results.entries()) {
    const { operation, bytes, algorithms } = result;
    const best = fastest(result);
    const previous = rules.at(-1)?.algorithm;
    const close = (it = ""): boolean => timeOf(result, it) <= MARGIN * timeOf(result, best);
    const algorithm = [previous, algorithms[0]].find(close) ?? best;
    if (algorithm === previous) rules.pop();
    const next = results[index + 1]?.bytes ?? 4 * bytes;
    const sizes = operations[operation].sizesAgree && {
      minBytes: smallest > ELEMENT_BYTES ? smallest / 2 : undefined,
      maxBytes: halfway(bytes, next),
    };
    rules.push({ operation, algorithm, ...sizes, ...where });
  }
  return rules;
}

/** A power of two if one is near, since people read the table. */
function halfway(low: number, high: number): number {
  const middle = Math.sqrt(low * high);
  const round = 2 ** Math.floor(Math.log2(middle));
  return round >= low ? round : Math.floor(middle);
}
