/** Composition: an algorithm that runs other algorithms among some of its ranks. */
import type { Call, Writer } from "./algorithm.js";
import type { Builder } from "./builder.js";

/** Runs an algorithm. Its buffers are the call's unless given, and must not overlap. */
export type Team = (algorithm: Writer, buffers?: Partial<Pick<Call, "input" | "output">>) => void;

/** The whole numbers from `first`, `count` of them. */
export function range(count: number, first = 0): number[] {
  const numbers: number[] = [];
  while (numbers.length < count) numbers.push(first + numbers.length);
  return numbers;
}

/** Numbers hosts in order of first appearance. */
export function renumbered(hosts: readonly number[]): number[] {
  const numbers = new Map<number, number>();
  for (const host of hosts) if (!numbers.has(host)) numbers.set(host, numbers.size);
  return hosts.map((host) => numbers.get(host)!);
}

/**
 * Runs algorithms as if `members` were the whole communicator, and does nothing on other ranks.
 * `root` is one of the members, by its rank in the call.
 */
export function team(call: Call, s: Builder, members: readonly number[], root = members[0]!): Team {
  const rank = members.indexOf(call.rank);
  if (rank < 0) return () => {};
  if (!members.includes(root)) throw new RangeError(`the root, ${root}, is not in the team`);
  const inner: Call = {
    ...call,
    rank,
    root: members.indexOf(root),
    size: members.length,
    remoteSize: 0,
    hosts: renumbered(members.map((member) => call.hosts[member]!)),
  };
  return (algorithm, buffers) => algorithm.schedule({ ...inner, ...buffers }, s.among(members));
}
