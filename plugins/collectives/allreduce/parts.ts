/** What several allreduce algorithms are made of. */
import {
  allreduce,
  type Algorithm,
  type Call,
  type Region,
  type Builder,
  type Writer,
} from "smc/plugin";

/** A reduction to rank 0, and then a broadcast. */
export function reduceThenBcast(
  name: string,
  description: string,
  reduce: Writer,
  bcast: Writer,
): Algorithm {
  return allreduce({
    name,
    description,
    schedule(call, s) {
      reduce.schedule(call, s);
      bcast.schedule(call, s);
    },
  });
}

/**
 * `collect` brings each other rank's vector into its place. Every rank then reduces all of them in the
 * same order, so that all get the same bits.
 */
export function reduceAll(
  { rank, size, input, output }: Call,
  s: Builder,
  collect: (placeOf: (peer: number) => Region) => void,
): void {
  if (size === 1) return s.round(s.copy(input, output));
  const all = s.scratch(input, size);
  const of = (peer: number): Region => (peer === rank ? input : all.block(peer));
  collect(of);
  for (let next = 1; next < size; next++)
    s.round(s.combine(output, next === 1 ? of(0) : output, of(next)));
}
