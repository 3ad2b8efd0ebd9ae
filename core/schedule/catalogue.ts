/** The algorithms that the plugins offer, and the choice among them. */
import { choices, UserError } from "../errors.js";
import type { Config } from "../kernel/config.js";
import type { Contribution } from "../kernel/hooks.js";
import type { Kernel } from "../kernel/kernel.js";
import { isAlgorithm, type Algorithm, type SelectionRule, type Shape } from "./algorithm.js";
import { operationNames, type OperationName } from "./operations.js";

const MOST_SEGMENTS = 64;

/** Every rank of a communicator comes to the same choice, and it holds for a range of sizes. */
export interface Choice {
  algorithm: Contribution<Algorithm>;
  segments: number;
  minBytes: number;
  maxBytes: number;
  /** The forced algorithm, if it could not serve the call. */
  passedOver?: string;
}

export function canServe({ needs = {} }: Algorithm, shape: Shape): boolean {
  if ((needs.inter ?? false) !== shape.remoteSize > 0) return false;
  return (!needs.commutative || shape.commutative) && (needs.shape?.(shape) ?? true);
}

export class Catalogue {
  private readonly forced = new Map<OperationName, Contribution<Algorithm>>();

  private constructor(
    private readonly algorithms: readonly Contribution<Algorithm>[],
    private readonly rules: readonly SelectionRule[],
    config: Config,
  ) {
    for (const [key, name] of Object.entries(config.algorithms)) {
      const where = `${config.sources[`algorithms.${key}`]}: algorithms.${key}`;
      const operation = operationNames.find((it) => it === key);
      if (!operation)
        throw new UserError(
          `${where}: unknown operation. ${choices(key, operationNames, "operations")}`,
        );
      const algorithm = this.named(operation, String(name));
      const names = this.of(operation).map(({ item }) => item.name);
      if (!algorithm)
        throw new UserError(
          `${where}: there is no algorithm "${name}". ${choices(String(name), names, "algorithms")}`,
        );
      this.forced.set(operation, algorithm);
    }
  }

  static async load(kernel: Kernel): Promise<Catalogue> {
    await kernel.loadBuiltIns("collective");
    const all = kernel.collect("collective");
    const algorithms = all.filter((it): it is Contribution<Algorithm> => isAlgorithm(it.item));
    const rules = all.flatMap(({ item }) => (isAlgorithm(item) ? [] : [item]));
    return new Catalogue(algorithms, rules, kernel.config);
  }

  of(operation: OperationName): Contribution<Algorithm>[] {
    return this.algorithms.filter(({ item }) => item.operation === operation);
  }

  named(operation: OperationName, name: string): Contribution<Algorithm> | undefined {
    return this.of(operation).find(({ item }) => item.name === name);
  }

  choose(operation: OperationName, shape: Shape, bytes: number): Choice {
    const rules = this.rules.filter(
      (rule) =>
        rule.operation === operation &&
        shape.size >= (rule.minRanks ?? 1) &&
        shape.size <= (rule.maxRanks ?? Infinity),
    );
    const forced = this.forced.get(operation);
    const ruled = rules
      .filter((rule) => bytes <= (rule.maxBytes ?? Infinity))
      .map((rule) => this.named(operation, rule.algorithm));
    // Outside plugins come first in the list, and merely offering an algorithm must not select it.
    const algorithm = [forced, ...ruled, ...this.of(operation).reverse()].find(
      (it) => it && canServe(it.item, shape),
    );
    if (!algorithm)
      throw new UserError(
        `no plugin that is on has an algorithm for this ${operation} on ${shape.size} ranks`,
        1,
      );

    // Segments double with the size, so that a few schedules serve every size.
    const { segmentBytes = Infinity } = algorithm.item;
    const doublings = Array.from(
      { length: Math.log2(MOST_SEGMENTS) },
      (_, i) => segmentBytes * 2 ** i,
    );
    const limits = [...rules.map((rule) => rule.maxBytes ?? Infinity), ...doublings];
    return {
      algorithm,
      segments: 2 ** doublings.filter((limit) => limit < bytes).length,
      minBytes: Math.max(-1, ...limits.filter((limit) => limit < bytes)) + 1,
      maxBytes: Math.min(...limits.filter((limit) => limit >= bytes)),
      passedOver: forced === algorithm ? undefined : forced?.item.name,
    };
  }
}
