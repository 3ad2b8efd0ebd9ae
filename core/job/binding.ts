/** Which processors each rank of a host may run on. */
import type { Config } from "../kernel/config.js";
import { UserError } from "../util/errors.js";
import { range } from "../util/range.js";
import { levels, partsOf, type Level, type Processor } from "./topology/levels.js";

export type BindingRule = Pick<
  Config,
  "bind" | "bind_to" | "map_by" | "per_part" | "cores_per_rank"
>;
type Part = readonly Processor[];

/** The CPUs of each rank; none for one that is not bound. `claim` is false for a CPU of another job's. */
export function bindRanks(
  processors: Part,
  ranks: number,
  rule: BindingRule,
  claim: (cpu: number) => boolean,
): number[][] {
  const explicit = rule.bind_to ?? rule.map_by ?? rule.cores_per_rank;
  const shares =
    rule.bind === "none"
      ? []
      : explicit
        ? mapped(processors, ranks, rule, claim)
        : sharedOut(processors, ranks);
  return range(ranks).map((rank) =>
    (shares[rank] ?? []).map(({ hwthread }) => hwthread).sort((a, b) => a - b),
  );
}

const coreCount = (part: Part): number => partsOf(part, "core").length;

/**
 * The default. Ranks share out all of the cores, which leaves room for their threads, and no rank has a
 * piece of two parts. Too few cores bind nobody.
 */
function sharedOut(processors: Part, ranks: number, depth = 0): Part[] {
  if (ranks > coreCount(processors)) return [];
  const parts = partsOf(processors, levels[depth]!);
  if (ranks < parts.length) return runsOf(parts, ranks);

  // Each further rank goes where it gets the most cores.
  const tally = parts.map((part) => ({ part, cores: coreCount(part), ranks: 1 }));
  const offer = (it: (typeof tally)[number]): number => it.cores / (it.ranks + 1);
  for (let placed = parts.length; placed < ranks; placed++)
    tally.reduce((best, it) => (offer(it) > offer(best) ? it : best)).ranks++;
  return tally.flatMap((it) =>
    it.ranks === 1 ? [it.part] : sharedOut(it.part, it.ranks, depth + 1),
  );
}

function runsOf(parts: readonly Part[], ranks: number): Part[] {
  const boundary = (rank: number): number => Math.floor((rank * parts.length) / ranks);
  return range(ranks).map((rank) => parts.slice(boundary(rank), boundary(rank + 1)).flat());
}

/** The cores or hardware threads of one part, handed out in order, and first those that no other job has. */
class Units {
  private readonly untried: Part[];
  private readonly claimedByOthers: Part[] = [];
  private reused = 0;

  constructor(
    private readonly all: readonly Part[],
    private readonly claim: (cpu: number) => boolean,
  ) {
    this.untried = [...all];
  }

  get left(): number {
    return this.untried.length + this.claimedByOthers.length;
  }

  /** Once all have been given, it starts again. */
  take(): Part {
    for (let unit; (unit = this.untried.shift()); this.claimedByOthers.push(unit))
      if (unit.every(({ hwthread }) => this.claim(hwthread))) return unit;
    return this.claimedByOthers.shift() ?? this.all[this.reused++ % this.all.length]!;
  }
}

/** Ranks are dealt to the parts of `map_by`, get units there, and are bound to what holds those. */
function mapped(
  processors: Part,
  ranks: number,
  rule: BindingRule,
  claim: (cpu: number) => boolean,
): Part[] {
  const { per_part: perPart, cores_per_rank: width } = rule;
  const mapBy = rule.map_by ?? rule.bind_to ?? "core";
  const threads = mapBy === "hwthread" || rule.bind_to === "hwthread";
  const unit: Level = threads ? "hwthread" : "core";
  const bindTo = rule.bind_to ?? (width ? unit : mapBy);
  const inSequence =
    perPart === undefined && (mapBy === unit || (mapBy === "core" && width !== undefined));
  const parts = inSequence ? [processors] : partsOf(processors, mapBy);
  const pools = parts.map((part) => new Units(partsOf(part, unit), claim));

  if (perPart && ranks > perPart * parts.length)
    throw new UserError(
      `${ranks} ranks do not fit, at ${perPart} for each ${mapBy} of ${parts.length}`,
    );
  // Two ranks that are bound to one unit would take turns there, even while another is idle.
  if (!width && !perPart && bindTo === unit && ranks > partsOf(processors, unit).length) return [];

  let turn = 0;
  return range(ranks).map((rank) => {
    const inTurn = (step: number): Units => pools[(turn + step) % pools.length]!;
    const skipped = range(pools.length).find((step) => inTurn(step).left >= (width ?? 1)) ?? 0;
    const pool = perPart ? pools[Math.floor(rank / perPart)]! : inTurn(skipped);
    turn += skipped + 1;
    if (width && pool.left < width) {
      const where = inSequence ? "" : ` within one ${mapBy}`;
      const count = partsOf(processors, unit).length;
      throw new UserError(
        `${ranks} ranks cannot each have ${width} of its ${count} ${unit}s${where}`,
      );
    }
    const held = new Set(range(width ?? 1).flatMap(() => pool.take().map((it) => it[bindTo])));
    return processors.filter((it) => held.has(it[bindTo]));
  });
}
