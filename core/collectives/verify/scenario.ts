/** One call as all its ranks see it. */
import type { Shape } from "../../kernel/hooks/collective.js";
import type { Occasion } from "../schedule/draft.js";
import { hardwareLevels } from "../schedule/hardware.js";
import { operations, type OperationName } from "../../kernel/hooks/operations.js";
import { range } from "../../util/range.js";

export interface Topology {
  name: string;
  cartesian: boolean;
  /** By rank. */
  sources: number[][];
  destinations: number[][];
}

/** Across an intercommunicator, the second group's ranks follow the first's, and the root is in the first. */
export interface Scenario extends Shape {
  operation: OperationName;
  root: number;
  segments: number;
  inPlace: boolean;
  topology?: Topology;
}

export interface Role {
  /** Its number in the scenario. */
  rank: number;
  /** Undefined for the root's idle peers across an intercommunicator. */
  occasion: Occasion | undefined;
  /** The ranks whose data it gets: all, or those of the other group. */
  peers: readonly number[];
  /** The scenario's number for one of its schedule's peers. */
  rankOf(peer: number): number;
}

export function rolesOf(scenario: Scenario): Role[] {
  const { operation, size, remoteSize, commutative, segments, root, topology } = scenario;
  const total = size + remoteSize;
  const rooted = operations[operation].root !== undefined;
  const [first, second] = [range(size), range(remoteSize, size)];
  const secondHosts = second.map(() => 0);
  return range(total).map((rank) => {
    const inFirst = rank < size;
    const shift = inFirst ? 0 : size;
    const occasion: Occasion = {
      size: inFirst ? size : remoteSize,
      remoteSize: inFirst ? remoteSize : size,
      hosts: inFirst ? scenario.hosts : secondHosts,
      hardware: inFirst ? scenario.hardware : undefined,
      commutative,
      rank: rank - shift,
      root: rooted && !inFirst ? root + remoteSize : root,
      segments,
      inPlace: scenario.inPlace && (!rooted || rank === root),
      sources: topology?.sources[rank] ?? [],
      destinations: topology?.destinations[rank] ?? [],
      cartesian: topology?.cartesian ?? false,
    };
    const idle = rooted && remoteSize > 0 && inFirst && rank !== root;
    return {
      rank,
      occasion: idle ? undefined : occasion,
      peers: inFirst && remoteSize > 0 ? second : first,
      rankOf: (peer) => (peer + shift) % total,
    };
  });
}

export function describeScenario(scenario: Scenario): string {
  const { operation, size, remoteSize, hosts, segments } = scenario;
  const { root, reduces } = operations[operation];
  return [
    remoteSize > 0
      ? `groups of ${size} and ${remoteSize} ranks (the second numbered from ${size})`
      : `${size} ${size === 1 ? "rank" : "ranks"}`,
    hosts.some((host) => host > 0) && `on hosts ${hosts.join(" ")}`,
    ...hardwareLevels.map(
      (level) => scenario.hardware && `${level} ${scenario.hardware[level].join(" ")}`,
    ),
    scenario.topology?.name,
    root && `root ${scenario.root}`,
    reduces && (scenario.commutative ? "a commutative operation" : "a non-commutative operation"),
    scenario.inPlace && "in place",
    segments > 1 && `${segments} segments`,
  ]
    .filter(Boolean)
    .join(", ");
}
