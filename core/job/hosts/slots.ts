/** Hosts with their slots, and counts of ranks as users type them. */
import { UserError } from "../../util/errors.js";

/** More than any cluster could start; it turns a slip of the finger into an error. */
export const MOST_RANKS = 1_000_000;

/** One item of a host list. A host may have several. */
export interface Entry {
  name: string;
  user?: string;
  slots: number;
}

export function parseCount(text: string, source: string): number {
  const count = /^\d+$/.test(text) ? Number(text) : 0;
  if (count >= 1 && count <= MOST_RANKS) return count;
  throw new UserError(
    `${source}: found "${text}", but it must be a whole number from 1 to ${MOST_RANKS}`,
  );
}
