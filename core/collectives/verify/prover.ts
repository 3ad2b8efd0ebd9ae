/** Decides which scenarios an algorithm is proved for: all small ones, or the one that is about to run. */
import { UserError } from "../../util/errors.js";
import { blame, type Contribution } from "../../kernel/hooks.js";
import type { Algorithm, Call, Writer } from "../../kernel/hooks/collective.js";
import type { Builder } from "../../kernel/hooks/schedule.js";
import type { Occasion } from "../schedule/draft.js";
import { operations, type OperationName } from "../../kernel/hooks/operations.js";
import { canServe, SEGMENT_COUNTS } from "../selection.js";
import { range } from "../../util/range.js";
import { disprove } from "./proof.js";
import type { Scenario } from "./scenario.js";
import { firstGroups, hardwareLayouts, layouts, topologies } from "./cases.js";

/** The most ranks that `smc verify` tries by default, and for which a job proves an outside algorithm. */
export const MOST_RANKS_PROVED = 64;

/** Every root is tried with these; root 0 with every number of segments. */
const SEGMENTS_FOR_EVERY_ROOT = [1, 4];

export interface ProofResult {
  /** How many were run. */
  scenarios: number;
  counterexample?: string;
}

/** Notes whether an algorithm looks at these facts, since otherwise they cannot change its schedule. */
class Watcher implements Writer {
  readonly seen = { hosts: false, hardware: false, commutative: false };
  private readonly handler: ProxyHandler<Call> = {
    get: (call, key: keyof Call) => {
      if (key === "hosts" || key === "hardware" || key === "commutative") this.seen[key] = true;
      return call[key];
    },
  };

  constructor(private readonly algorithm: Writer) {}

  schedule(call: Call, s: Builder): void {
    const known = this.seen.hosts && this.seen.hardware && this.seen.commutative;
    return this.algorithm.schedule(known ? call : new Proxy(call, this.handler), s);
  }
}

export class Prover {
  private readonly proved = new Set<string>();

  constructor(
    private readonly catalogue: {
      of(operation: OperationName): readonly Contribution<Algorithm>[];
    },
  ) {}

  /** Tries every scenario of this many ranks, simplest first. */
  atSize(algorithm: Algorithm, ranks: number): ProofResult {
    let scenarios = 0;
    let placements: Placement[] = [];
    for (const base of baseScenarios(algorithm, ranks)) {
      if (placements[0]?.hosts.length !== base.size) placements = placementsOf(base.size);
      // A proof also covers the scenarios that differ only in what the algorithm didn't look at. One with
      // the operands in order covers those in any order.
      const done: { scenario: Scenario; seen: Watcher["seen"] }[] = [];
      const covered = (next: Scenario): boolean =>
        done.some(
          ({ scenario, seen }) =>
            (scenario.hosts === next.hosts || !seen.hosts) &&
            (scenario.hardware === next.hardware || !seen.hardware) &&
            (scenario.commutative === next.commutative || (next.commutative && !seen.commutative)),
        );
      for (const scenario of variants(base, placements)) {
        if (!canServe(algorithm, scenario) || covered(scenario)) continue;
        const watcher = new Watcher(algorithm);
        const counterexample = disprove(watcher, scenario, this.modelFor(algorithm, scenario));
        scenarios++;
        if (counterexample) return { scenarios, counterexample };
        done.push({ scenario, seen: watcher.seen });
      }
    }
    return { scenarios };
  }

  /** Throws if the algorithm would get this call wrong. */
  beforeUse(
    offered: Contribution<Algorithm>,
    occasion: Occasion,
    note: (text: string) => void,
  ): void {
    const { item: algorithm, plugin } = offered;
    const { operation, name } = algorithm;
    const scenarios = scenariosFor(algorithm, occasion);
    const key = JSON.stringify([plugin, name, { ...scenarios[0], topology: undefined }]);
    if (this.proved.has(key)) return;
    this.proved.add(key);
    const ranks = occasion.size + occasion.remoteSize;
    if (ranks > MOST_RANKS_PROVED)
      return note(
        `${operation} ${name} runs unverified: ${ranks} ranks are more than ${MOST_RANKS_PROVED}`,
      );
    for (const scenario of scenarios) {
      const counterexample = blame(offered, () =>
        disprove(algorithm, scenario, this.modelFor(algorithm, scenario)),
      );
      if (!counterexample) continue;
      this.proved.delete(key);
      throw new UserError(
        `plugin ${plugin}: ${operation} ${name} is wrong for ${counterexample}`,
        1,
      );
    }
  }

  /** The first reproducible algorithm of an operation sets the standard for the others. */
  private modelFor(algorithm: Algorithm, scenario: Scenario): Writer | undefined {
    if (!algorithm.reproducible || scenario.commutative) return undefined;
    const onOneHost = { ...scenario, hosts: scenario.hosts.map(() => 0), hardware: undefined };
    const all = this.catalogue.of(algorithm.operation).map(({ item }) => item);
    return all.find((it) => it.reproducible && canServe(it, onOneHost));
  }
}

/** Every choice of groups, neighbours, root, segments and buffers. */
function* baseScenarios(algorithm: Algorithm, ranks: number): Generator<Scenario> {
  const { operation, needs, segmentBytes } = algorithm;
  const { root: rooted, input, output } = operations[operation];
  const neighbourly = output === "sources";
  const placings = needs?.inter || neighbourly || input === "none" ? [false] : [false, true];
  for (const size of needs?.inter ? firstGroups(ranks) : [ranks]) {
    const shape = { size, remoteSize: ranks - size, hosts: [], commutative: true };
    for (const topology of neighbourly ? topologies(size) : [undefined]) {
      for (const root of rooted ? range(size) : [0]) {
        const counts = root === 0 ? SEGMENT_COUNTS : SEGMENTS_FOR_EVERY_ROOT;
        for (const segments of segmentBytes ? counts : [1])
          for (const inPlace of placings)
            yield { operation, ...shape, topology, root, segments, inPlace };
      }
    }
  }
}

type Placement = Pick<Scenario, "hosts" | "hardware">;

/** The levels within a host are tried on one host, and on the last layout of several. */
function placementsOf(size: number): Placement[] {
  const all = layouts(size);
  const divided = [...new Set([all[0]!, all.at(-1)!])].flatMap((hosts) =>
    hardwareLayouts(hosts).map((hardware) => ({ hosts, hardware })),
  );
  return [...all.map((hosts) => ({ hosts })), ...divided];
}

function variants(base: Scenario, placements: Placement[]): Scenario[] {
  const orders = operations[base.operation].reduces ? [false, true] : [true];
  return placements.flatMap((placement) =>
    orders.map((commutative) => ({ ...base, ...placement, commutative })),
  );
}

/**
 * A rank knows neither its neighbours' neighbours nor the other group's hosts, so the usual topologies,
 * and one host, stand in for those.
 */
function scenariosFor({ operation }: Algorithm, occasion: Occasion): Scenario[] {
  const { size, remoteSize, hosts, hardware, commutative, root, segments, inPlace } = occasion;
  const scenario = {
    operation,
    size,
    remoteSize,
    hosts,
    hardware,
    commutative,
    root,
    segments,
    inPlace,
  };
  if (operations[operation].output === "sources")
    return topologies(size).map((topology) => ({ ...scenario, topology }));
  if (root < size) return [scenario];
  return [
    {
      ...scenario,
      size: remoteSize,
      remoteSize: size,
      root: root - size,
      hosts: range(remoteSize).fill(0),
      hardware: undefined,
    },
  ];
}
