/** A choice of ranks, as users write it: all, none, or numbers and ranges such as 0,4-7. */
import { UserError } from "./errors.js";

/** The chosen ranks, in order. `source` is the option or file that it stands in. */
export function selectRanks(selection: string | number, size: number, source: string): number[] {
  const text = String(selection).trim().toLowerCase();
  const refuse = (problem: string): UserError =>
    new UserError(`${source}: found "${selection}", but ${problem}`);
  if (text === "none") return [];
  const chosen = new Uint8Array(size).fill(Number(text === "all"));
  for (const item of text === "all" ? [] : text.split(",")) {
    const [, from, to = from] = /^\s*(\d+)(?:-(\d+))?\s*$/.exec(item) ?? [];
    if (from === undefined || Number(from) > Number(to))
      throw refuse("it must be all, none, or ranks such as 0,4-7");
    if (Number(to) >= size) throw refuse(`the job's last rank is ${size - 1}`);
    chosen.fill(1, Number(from), Number(to) + 1);
  }
  return [...chosen.keys()].filter((rank) => chosen[rank]);
}
