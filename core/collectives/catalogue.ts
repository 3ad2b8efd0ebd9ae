/** The algorithms that the plugins offer, and the choice among them. */
import { choices, UserError } from "../util/errors.js";
import { blame, type Contribution } from "../kernel/hooks.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Prover } from "./verify/prover.js";
import {
  isAlgorithm,
  type Algorithm,
  type Conditions,
  type JobTraits,
  type SelectionRule,
  type Shape,
} from "../kernel/hooks/collective.js";
import { operationNames, operations, type OperationName } from "../kernel/hooks/operations.js";
import { canServe, fitsRanks, layoutOf, SizeRange } from "./selection.js";

export type Offered = Contribution<Algorithm>;

/** Every rank of a communicator comes to the same choice, and it holds for a range of sizes. */
export interface Choice {
  algorithm: Offered;
  /** As the algorithm is to see it. */
  shape: Shape;
  segments: number;
  minBytes: number;
  maxBytes: number;
  /** Why the forced algorithm does not serve the call, if it doesn't. */
  passedOver?: string;
}

interface Rule {
  conditions: Conditions;
  algorithm: Offered;
}

export function operationNamed(name: string, where: string): OperationName {
  const operation = operationNames.find((it) => it === name);
  if (operation) return operation;
  throw new UserError(
    `${where}: unknown operation "${name}". ${choices(name, operationNames, "operations")}`,
  );
}

export class Catalogue {
  traits: JobTraits = { oversubscribed: false, multicast: false };
  /** There only if an outside plugin offers an algorithm. */
  prover: Prover | undefined;

  private readonly algorithms = new Map(operationNames.map((name) => [name, [] as Offered[]]));
  private readonly rules = new Map(operationNames.map((name) => [name, [] as Rule[]]));
  private readonly forced = new Map<OperationName, Offered>();

  private constructor(private readonly reproducible: boolean) {}

  static async load(kernel: Kernel): Promise<Catalogue> {
    const { config } = kernel;
    const catalogue = new Catalogue(config.reproducible);
    const all = await kernel.collectAll("collective");
    const offered = all.filter((it): it is Offered => isAlgorithm(it.item));

    // Built-in algorithms come first, so that their numbers hold whatever else is on.
    for (const it of offered.toSorted((a, b) => Number(b.builtIn) - Number(a.builtIn)))
      catalogue.add(it);
    for (const [index, rule] of (config.rules ?? []).entries())
      catalogue.addRule(rule, `${config.selection}: rules.${index}`);
    for (const { item, plugin } of all)
      if (!isAlgorithm(item)) catalogue.addRule(item, `plugin ${plugin}: a selection rule`, plugin);
    for (const [key, name] of Object.entries(config.algorithms)) {
      const where = `${config.sources[`algorithms.${key}`]}: algorithms.${key}`;
      const operation = operationNamed(key, where);
      catalogue.forced.set(operation, catalogue.require(operation, name, where));
    }
    if (offered.some(({ builtIn }) => !builtIn))
      catalogue.prover = new (await import("./verify/prover.js")).Prover(catalogue);
    return catalogue;
  }

  /** In the order of their numbers. */
  of(operation: OperationName): readonly Offered[] {
    return this.algorithms.get(operation)!;
  }

  forcedFor(operation: OperationName): Offered | undefined {
    return this.forced.get(operation);
  }

  /** In the order in which they are tried. */
  rulesFor(operation: OperationName): readonly Rule[] {
    return this.rules.get(operation)!;
  }

  /** By name, alias or number. An outside algorithm hides a built-in one, except from `plugin`'s own rules. */
  named(operation: OperationName, name: string | number, plugin?: string): Offered | undefined {
    const all = this.of(operation);
    const named = all.filter(({ item }) => item.name === name || item.alias === name);
    const numbered = /^\d+$/.test(String(name)) ? all[Number(name)] : undefined;
    return named.find((it) => it.plugin === plugin) ?? named.at(-1) ?? numbered;
  }

  require(
    operation: OperationName,
    name: string | number,
    where: string,
    plugin?: string,
  ): Offered {
    const found = this.named(operation, name, plugin);
    if (found) return found;
    const names = this.of(operation).map(({ item }) => item.name);
    const numbers = names.length > 1 ? ` Their numbers are 0 to ${names.length - 1}.` : "";
    throw new UserError(
      `${where}: ${operation} has no algorithm "${name}". ${choices(String(name), names, "algorithms")}${numbers}`,
    );
  }

  /** Why an algorithm cannot serve a call, if it can't. */
  objection(algorithm: Offered, call: Shape): string | undefined {
    const { operation, reproducible, needs = {} } = algorithm.item;
    if (this.fixesOrder(operation) && !reproducible) return "is not reproducible";
    const shape = this.asSeen(operation, call);
    if (blame(algorithm, () => canServe(algorithm.item, shape))) return undefined;
    if (needs.inter && shape.remoteSize === 0) return "serves only intercommunicators";
    if (!needs.inter && shape.remoteSize > 0) return "does not serve intercommunicators";
    if (needs.commutative && !shape.commutative) return "needs a commutative operation";
    return "cannot serve this number or layout of ranks";
  }

  /** The same algorithms, as a world with these traits chooses among them. */
  withTraits(traits: JobTraits): Catalogue {
    return Object.assign(Object.create(this) as Catalogue, { traits });
  }

  /** `pinned` names an algorithm that goes before all others, if the operation has it. */
  choose(operation: OperationName, shape: Shape, bytes: number, pinned = ""): Choice {
    const sizes = new SizeRange(bytes);
    const layout = layoutOf(shape);
    const serves = (algorithm: Offered): boolean => !this.objection(algorithm, shape);
    const fits = ({ conditions, algorithm }: Rule): boolean =>
      fitsRanks(conditions, shape.size, layout, this.traits) &&
      serves(algorithm) &&
      sizes.fits(conditions);

    const forced = (pinned && this.named(operation, pinned)) || this.forced.get(operation);
    const objection = forced && this.objection(forced, shape);
    const algorithm =
      forced && !objection
        ? forced
        : (this.rulesFor(operation).find(fits)?.algorithm ?? this.of(operation).find(serves));
    if (!algorithm)
      throw new UserError(
        `no plugin that is on has an algorithm for this ${operation} on ${shape.size} ranks`,
        1,
      );

    const segments = sizes.segments(algorithm.item);
    return {
      algorithm,
      shape: this.asSeen(operation, shape),
      segments,
      minBytes: sizes.minBytes,
      maxBytes: sizes.maxBytes,
      passedOver: objection && `${forced.item.name} ${objection}`,
    };
  }

  private fixesOrder(operation: OperationName): boolean {
    return this.reproducible && operations[operation].reduces === true;
  }

  private asSeen(operation: OperationName, shape: Shape): Shape {
    return this.fixesOrder(operation) ? { ...shape, commutative: false } : shape;
  }

  private add(algorithm: Offered): void {
    const { item, plugin, builtIn } = algorithm;
    const where = `plugin ${plugin}`;
    const siblings = this.algorithms.get(operationNamed(item.operation, where))!;
    const refuse = (problem: string): UserError =>
      new UserError(
        `${where}: the ${item.operation} algorithm ${JSON.stringify(item.name)} ${problem}`,
      );
    if (typeof item.name !== "string" || !/^(?!\d+$)[^\s,=]+$/.test(item.name))
      throw refuse('needs a name that is not a number, with no space, "," or "="');
    if (typeof item.schedule !== "function") throw refuse("needs a schedule function");
    if (!((item.segmentBytes ?? 1) >= 1)) throw refuse("needs a segmentBytes of at least 1");
    const twin = siblings.find((it) => it.builtIn === builtIn && it.item.name === item.name);
    if (twin) throw refuse(`is also offered by plugin ${twin.plugin}`);
    siblings.push(algorithm);
  }

  private addRule(rule: SelectionRule, where: string, plugin?: string): void {
    const operation = operationNamed(rule.operation, where);
    const algorithm = this.require(operation, rule.algorithm, where, plugin);
    this.rules.get(operation)!.push({ conditions: rule, algorithm });
  }
}
