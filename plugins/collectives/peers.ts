import { range, type Call } from "smc/plugin";

/** Every other rank, from the next one on, so that all do not turn to the same rank at once. */
export function others({ rank, size }: Call): number[] {
  return range(size - 1, rank + 1).map((peer) => peer % size);
}
