/** Composition: an algorithm that runs other algorithms among some of its ranks. */
import type { Call, Writer } from "../../kernel/hooks/collective.js";
import type { Builder } from "../../kernel/hooks/schedule.js";
import { hardwareFrom, renumbered } from "./hardware.js";

/** Runs an algorithm. Its buffers are the call's unless given, and must not overlap. */
export type Team = (algorithm: Writer, buffers?: Partial<Pick<Call, "input" | "output">>) => void;

/**
 * Runs algorithms as if `members` were the whole communicator, and does nothing on other ranks.
 * `root` is one of the members, by its rank in the call.
 */
export function team(call: Call, s: Builder, members: readonly number[], root = members[0]!): Team {
  const rank = members.indexOf(call.rank);
  if (rank < 0) return () => {};
  if (!members.includes(root)) throw new RangeError(`the root, ${root}, is not in the team`);
  const { commutative, segments } = call;
  const among = s.among(members);
  const hosts = renumbered(members.map((member) => call.hosts[member]!));
  // Spelt out, since a spread here would double the time that a proof takes.
  return (algorithm, { input = call.input, output = call.output } = {}) => {
    const inner: Call = {
      rank,
      size: members.length,
      remoteSize: 0,
      root: members.indexOf(root),
      hosts,
      // Only if it is asked for, since the verifier notes whether an algorithm looks at it.
      get hardware() {
        const { hardware } = call;
        return hardware && hardwareFrom((level) => members.map((it) => hardware[level][it]!));
      },
      commutative,
      segments,
      input,
      output,
      sources: [],
      destinations: [],
      cartesian: false,
    };
    algorithm.schedule(inner, among);
  };
}
