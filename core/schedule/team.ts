/** Composition: an algorithm that runs other algorithms among some of its ranks. */
import type { Algorithm, Call } from "./algorithm.js";
import type { Builder } from "./builder.js";

export type Buffers = Partial<Pick<Call, "input" | "output" | "root" | "segments">>;

/** The whole numbers from `first`, `count` of them. */
export function range(count: number, first = 0): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}

/**
 * Gives a function that runs an algorithm as if `members` were the whole communicator, and does
 * nothing on other ranks. Its buffers are the call's unless given, and must not overlap. Its root is
 * the first member unless given, by its rank in the call.
 */
export function team(
  call: Call,
  s: Builder,
  members: readonly number[],
): (algorithm: Algorithm, buffers?: Buffers) => void {
  const rank = members.indexOf(call.rank);
  if (rank < 0) return () => {};
  const seen = [...new Set(members.map((member) => call.hosts[member]))];
  const hosts = members.map((member) => seen.indexOf(call.hosts[member]));
  return (algorithm, { root = members[0]!, ...buffers } = {}) => {
    if (!members.includes(root)) throw new RangeError(`the root, ${root}, is not in the team`);
    const shape = { size: members.length, remoteSize: 0, hosts };
    const inner = { ...call, ...shape, ...buffers, rank, root: members.indexOf(root) };
    algorithm.schedule(inner, s.among(members));
  };
}
