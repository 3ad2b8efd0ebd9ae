/** Which algorithms to measure against each other, and at which sizes. */
import { blame } from "../../kernel/hooks.js";
import type { Shape } from "../../kernel/hooks/collective.js";
import type { Catalogue, Offered } from "../../collectives/catalogue.js";
import { lower } from "../../collectives/schedule/lower.js";
import { operations, type OperationName } from "../../kernel/hooks/operations.js";
import { range } from "../../util/range.js";
import { KIB, MIB } from "../../util/sizes.js";
import type { Benchmark } from "../../collectives/benchmark.js";

/** No rank is asked for a larger buffer. */
const MOST_BUFFER_BYTES = 64 * MIB;
/** Where the ranks don't all know the size, one algorithm must serve for all. It is measured near this. */
const TYPICAL_BYTES = 4 * KIB;
/** So many ranks' schedules are enough to tell two algorithms apart. */
const RANKS_COMPARED = 64;

export function benchmarksFor(
  catalogue: Catalogue,
  wanted: readonly Offered[],
  shape: Shape,
  sizes: readonly number[],
): Benchmark[] {
  const able = wanted.filter((it) => !catalogue.objection(it, shape));
  // The neighbourhood collectives depend on a topology, which only the application has.
  const names = [...new Set(able.map(({ item }) => item.operation))].filter(
    (it) => operations[it].output !== "sources",
  );
  return names.flatMap((operation) =>
    sizesFor(operation, shape.size, sizes).map((bytes) => {
      const candidates = able
        .filter(({ item }) => item.operation === operation)
        .map(({ item }) => item.name);
      const usual = catalogue.choose(operation, shape, bytes).algorithm.item.name;
      // On few ranks or one host, many algorithms come to the same schedules. The first stands for all.
      const distinct = new Map<string, string>();
      for (const name of new Set([usual, ...candidates])) {
        const schedules = schedulesOf(catalogue, { operation, bytes, algorithms: [name] }, shape);
        if (!distinct.has(schedules)) distinct.set(schedules, name);
      }
      return { operation, bytes, algorithms: [...distinct.values()] };
    }),
  );
}

function sizesFor(name: OperationName, ranks: number, sizes: readonly number[]): number[] {
  const { input, output, sizesAgree } = operations[name];
  if (output === "none") return [0];
  const blocks = input === "each" || output === "each" ? ranks : 1;
  const fitting = sizes.filter((bytes) => bytes * blocks <= MOST_BUFFER_BYTES);
  if (sizesAgree) return fitting;
  const distance = (bytes: number): number => Math.abs(Math.log(bytes / TYPICAL_BYTES));
  return fitting.sort((a, b) => distance(a) - distance(b)).slice(0, 1);
}

function schedulesOf(
  catalogue: Catalogue,
  { operation, bytes, algorithms }: Benchmark,
  call: Shape,
): string {
  const { algorithm, shape, segments } = catalogue.choose(operation, call, bytes, algorithms[0]);
  const plain = { root: 0, inPlace: false, sources: [], destinations: [], cartesian: false };
  const schedules = range(Math.min(shape.size, RANKS_COMPARED)).map((rank) =>
    blame(algorithm, () =>
      lower(operation, algorithm.item, { ...shape, ...plain, rank, segments }),
    ),
  );
  return JSON.stringify(schedules);
}
