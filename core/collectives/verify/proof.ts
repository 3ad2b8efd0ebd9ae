/** Proves one algorithm right for one scenario. */
import { messageOf, nameRanks } from "../../util/errors.js";
import type { Writer } from "../../kernel/hooks/collective.js";
import type { Draft } from "../schedule/draft.js";
import { draft } from "../schedule/draft.js";
import { contractOf, type Contract, type Due } from "./contract.js";
import { RankState, Execution } from "./execution.js";
import { Flaw } from "./flaw.js";
import { abridged, listSchedule } from "./listing.js";
import { Memory, type Block } from "./memory.js";
import { describeScenario, rolesOf, type Role, type Scenario } from "./scenario.js";
import { grouping, Terms, type Contribution, type Term } from "./terms.js";

/** With no more ranks than this, a counterexample lists every schedule. */
const MOST_LISTED = 4;

const IDLE: Pick<Draft, "rounds" | "scratch"> = { rounds: [], scratch: [] };

/**
 * Gives a counterexample, or nothing if the schedules are right. With a `model`, the results must also
 * have the same bits as that algorithm's on one host.
 */
export function disprove(
  algorithm: Writer,
  scenario: Scenario,
  model?: Writer,
): string | undefined {
  const terms = new Terms(scenario.commutative);
  const trial = new Trial(algorithm, scenario, terms);
  try {
    trial.run();
    if (model) {
      const plain = {
        ...scenario,
        hosts: scenario.hosts.map(() => 0),
        hardware: undefined,
        segments: 1,
        inPlace: false,
      };
      trial.requireSameBitsAs(new Trial(model, plain, terms).run());
    }
    return undefined;
  } catch (error) {
    if (!(error instanceof Flaw)) throw error;
    return [`${describeScenario(scenario)}:`, error.message, ...trial.listing(error.ranks)].join(
      "\n",
    );
  }
}

class Trial {
  private readonly states: RankState[] = [];
  private readonly contracts: Contract[] = [];
  /** Terms already found to be the reduction of a list of ranks, with the block that they are of. */
  private readonly accepted = new Map<Term, Due>();

  constructor(
    private readonly algorithm: Writer,
    private readonly scenario: Scenario,
    private readonly terms: Terms,
  ) {}

  run(): this {
    const { scenario, states } = this;
    for (const role of rolesOf(scenario)) this.addRank(role);
    new Execution(states, this.terms).run();
    for (const state of states) {
      if (scenario.operation === "barrier") requireAllHeard(state);
      else this.requireOutput(state);
      if (scenario.operation === "allreduce") this.requireAgreement(state);
    }
    return this;
  }

  requireSameBitsAs(model: Trial): void {
    for (const [rank, { memory }] of this.states.entries()) {
      for (const [index, block] of memory.output.entries()) {
        if (this.contracts[rank]!.due[index]!.ranks.length === 0) continue;
        const found = difference(block, model.states[rank]!.memory.output[index]!);
        if (found)
          throw new Flaw(
            `it is not reproducible: rank ${rank} gets ${found[0]}, where the standard is ${found[1]}`,
            [rank],
          );
      }
    }
  }

  listing(ranks: readonly number[]): string[] {
    const { states } = this;
    const involved = [...new Set(ranks)]
      .slice(0, MOST_LISTED)
      .flatMap((rank) => states[rank] ?? []);
    const listed = states.length <= MOST_LISTED && ranks.length > 0 ? states : involved;
    return listed.flatMap((state) => listSchedule(state.role, state));
  }

  private addRank(role: Role): void {
    const { occasion } = role;
    const contract = occasion
      ? contractOf(this.scenario, role, occasion, this.terms)
      : { input: [], output: [], due: [], width: 1 };
    const { rounds, scratch } = this.draftFor(role);
    const memory = new Memory(contract.input, [...contract.output], scratch, contract.width);
    this.contracts.push(contract);
    this.states.push(new RankState(role, rounds, memory));
  }

  private draftFor({ rank, occasion }: Role): typeof IDLE {
    if (!occasion) return IDLE;
    try {
      return draft(this.scenario.operation, this.algorithm, occasion);
    } catch (error) {
      const frames = error instanceof Error ? (error.stack?.split("\n") ?? []) : [];
      const frame = frames.find(
        (line) => /^\s+at /.test(line) && !/\/(dist|core)\/|node:|<anonymous>\)/.test(line),
      );
      throw new Flaw(`rank ${rank}: ${messageOf(error)}${frame ? `\n  ${frame.trim()}` : ""}`);
    }
  }

  private requireOutput({ role: { rank }, memory }: RankState): void {
    const { due, output: before, width } = this.contracts[rank]!;
    for (const [index, { pieces }] of memory.output.entries()) {
      const wanted = due[index]!;
      const wrong = pieces.find(({ term }) =>
        wanted.ranks.length === 0
          ? term !== before[index]!.pieces[0]!.term
          : !this.satisfies(term, wanted),
      );
      if (!wrong) continue;
      const start = pieces[pieces.indexOf(wrong) - 1]?.end ?? 0;
      const percent = (fraction: number): string => `${Math.round(100 * fraction)}%`;
      const stretch = pieces.length > 1 ? `, from ${percent(start)} to ${percent(wrong.end)},` : "";
      const found = wrong.term
        ? `holds ${sum(this.terms.contributions(wrong.term, 1000))}`
        : "is never written";
      const should =
        wanted.ranks.length === 0
          ? "be left alone"
          : `hold ${sum(wanted.ranks.map((it) => ({ rank: it, block: wanted.block })))}`;
      throw new Flaw(
        `rank ${rank}: output[${Math.floor(index / width)}]${stretch} ${found}, but it should ${should}`,
        [rank],
      );
    }
  }

  private satisfies(term: Term | undefined, due: Due): boolean {
    if (!term) return false;
    const known = this.accepted.get(term);
    if (known?.ranks === due.ranks && known.block === due.block) return true;
    const found = this.terms.contributions(term, due.ranks.length);
    const right =
      found.length === due.ranks.length &&
      found.every(({ rank, block }, i) => rank === due.ranks[i] && block === due.block);
    if (right && found.length > 1) this.accepted.set(term, due);
    return right;
  }

  /** Programs branch on an allreduce's result, so its rounding must not differ between ranks. */
  private requireAgreement({ role: { rank }, memory }: RankState): void {
    const first = rank < this.scenario.size ? 0 : this.scenario.size;
    const found = difference(memory.output[0]!, this.states[first]!.memory.output[0]!);
    if (found)
      throw new Flaw(
        `ranks would round differently: rank ${rank} gets ${found[0]}, and rank ${first} ${found[1]}`,
        [rank, first],
      );
  }
}

function requireAllHeard({ role: { rank, peers }, heard }: RankState): void {
  const unheard = peers.filter((peer) => (heard & (1n << BigInt(peer))) === 0n);
  if (unheard.length > 0)
    throw new Flaw(`rank ${rank} can leave without word from ${nameRanks(unheard)}`, [rank]);
}

/** The first two terms that the blocks hold at the same place and that differ. */
function difference(a: Block, b: Block): [string, string] | undefined {
  for (let i = 0, j = 0; i < a.pieces.length;) {
    const [first, second] = [a.pieces[i]!, b.pieces[j]!];
    if (first.term !== second.term) return [grouping(first.term!), grouping(second.term!)];
    if (first.end <= second.end) i++;
    if (second.end <= first.end) j++;
  }
  return undefined;
}

/** "input[0] of ranks 0 + 1 + 2". */
function sum(contributions: readonly Contribution[]): string {
  const { block } = contributions[0]!;
  if (contributions.some((it) => it.block !== block))
    return abridged(
      contributions.map((it) => `input[${it.block}] of rank ${it.rank}`),
      8,
    ).join(" + ");
  const ranks = abridged(
    contributions.map(({ rank }) => String(rank)),
    64,
  );
  return `input[${block}] of ${ranks.length === 1 ? "rank" : "ranks"} ${ranks.join(" + ")}`;
}
