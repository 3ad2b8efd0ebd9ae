/** What the profilers and their readers know about calls by their names. */
import { callNames, closest, UserError } from "smc/plugin";

export const blockingCollectives = [
  ...["Barrier", "Bcast", "Reduce", "Allreduce", "Scan", "Exscan"],
  ...["Reduce_scatter", "Reduce_scatter_block", "Gather", "Gatherv", "Scatter", "Scatterv"],
  ...["Allgather", "Allgatherv", "Alltoall", "Alltoallv", "Alltoallw"],
  ...["allgather", "allgatherv", "alltoall", "alltoallv", "alltoallw"].map(
    (it) => `Neighbor_${it}`,
  ),
].map((name) => `MPI_${name}`);

const collectives = new Set(
  blockingCollectives.flatMap((name) => [name, `MPI_I${name.slice(4).toLowerCase()}`]),
);

export const isCollective = (name: string): boolean => collectives.has(name);

/** Each of these starts one message. */
export const isSend = (name: string): boolean =>
  /^MPI_(I?[bsr]?send|Sendrecv(_replace)?)$/i.test(name);

/** The name under which the barrier of `-m sync` is counted. */
export const syncName = (call: string): string => `${call}:sync`;

function compile(pattern: string): RegExp {
  return new RegExp(`^(?:MPI_)?(?:${pattern})$`, "i");
}

/** Tests names against regular expressions, and remembers the answers. */
export function matcher(patterns: readonly string[]): (name: string) => boolean {
  const expressions = patterns.map(compile);
  const answers = new Map<string, boolean>();
  return (name) => {
    let answer = answers.get(name);
    if (answer === undefined) answers.set(name, (answer = expressions.some((it) => it.test(name))));
    return answer;
  };
}

/** A pattern that can match nothing is a slip, which would otherwise pass in silence. */
export async function checkPatterns(patterns: readonly string[], what: string): Promise<void> {
  for (const pattern of patterns) {
    try {
      new RegExp(pattern);
    } catch (error) {
      const reason = (error as Error).message.split(": ").at(-1)!.toLowerCase();
      throw new UserError(`${what}: "${pattern}" is no regular expression: ${reason}`);
    }
    const names = await callNames();
    if (names.some(matcher([pattern]))) continue;
    const near = closest(pattern.replace(/^(MPI_)?/i, "MPI_"), names);
    const hint = pattern.includes("*") ? 'Any text is ".*".' : near && `Did you mean "${near}"?`;
    throw new UserError(`${what}: "${pattern}" matches no MPI call. ${hint ?? ""}`.trimEnd());
  }
}

export const callsOption = (description: string) =>
  ({ description, type: "array", items: { type: "string" }, default: [] }) as const;

export const commonOptions = {
  ranks: {
    description: "Which ranks: all, none, 0,2 or 4-7.",
    type: ["string", "integer"],
    default: "all",
  },
  verbose: { description: "Print the options in force.", type: "boolean", default: false },
} as const;
