/** Errors that a user can fix, and help with their wording. */
import { distance } from "fastest-levenshtein";
import { getSystemErrorMap } from "node:util";

const mark = Symbol.for("smc.UserError");

/** An error that SMC prints as a message, with no stack trace. */
export class UserError extends Error {
  /** A plugin's "smc/plugin" is not the command's own copy of this class. */
  static override [Symbol.hasInstance](value: unknown): value is UserError {
    return this === UserError
      ? value instanceof Error && mark in value
      : Object.prototype.isPrototypeOf.call(this.prototype, value as object);
  }

  constructor(
    message: string,
    /** 2 is for usage and config, found before any rank starts. */
    readonly status = 2,
  ) {
    super(message);
    Object.defineProperty(this, mark, {});
  }
}

/** An error's message. For a system error, only its cause: "permission denied". */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { errno } = error as NodeJS.ErrnoException;
  return (errno !== undefined && getSystemErrorMap().get(errno)?.[1]) || error.message;
}

/** The known name that is spelled most like `name`, if any is near enough to suggest. */
export function closest(name: string, known: Iterable<string>): string | undefined {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, "");
  const [best] = [...known]
    .map((candidate) => ({ candidate, edits: distance(plain(name), plain(candidate)) }))
    .sort((a, b) => a.edits - b.edits);
  return best && best.edits <= Math.max(2, name.length / 3) ? best.candidate : undefined;
}

/** A hint for an unknown name: 'Did you mean "tcp"? The devices are: smp, tcp.' */
export function choices(name: string, known: Iterable<string>, plural: string): string {
  const all = [...known];
  const best = closest(name, all);
  const list = all.length > 0 ? `The ${plural} are: ${all.join(", ")}.` : `There are no ${plural}.`;
  return best ? `Did you mean "${best}"? ${list}` : list;
}

/** Formats ranks for a message: [0, 1, 2, 5] is "ranks 0-2, 5". */
export function nameRanks(ranks: readonly number[]): string {
  const runs: [number, number][] = [];
  for (const rank of ranks.toSorted((a, b) => a - b)) {
    const last = runs.at(-1);
    if (last && rank === last[1] + 1) last[1] = rank;
    else runs.push([rank, rank]);
  }
  const list = runs.map(([from, to]) => (from === to ? from : `${from}-${to}`)).join(", ");
  return `${ranks.length === 1 ? "rank" : "ranks"} ${list}`;
}

const MOST_NAMED_HOSTS = 8;

/** "n1, n2", and for many the first few. */
export function nameHosts(names: readonly string[]): string {
  const more = names.length - MOST_NAMED_HOSTS;
  return names.slice(0, MOST_NAMED_HOSTS).join(", ") + (more > 0 ? ` and ${more} more` : "");
}
