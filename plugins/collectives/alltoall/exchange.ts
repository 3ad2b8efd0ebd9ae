/** What the algorithms that serve both alltoall and alltoallv are made of. */
import type { Builder, Call, Step } from "smc/plugin";

/** Sends each of `to` its block, and receives one from each of `from`. */
export function exchange(
  { input, output }: Call,
  s: Builder,
  to: readonly number[],
  from = to,
): Step[] {
  return [
    ...to.map((peer) => s.send(peer, input.block(peer))),
    ...from.map((peer) => s.recv(peer, output.block(peer))),
  ];
}

function keepOwn({ rank, input, output }: Call, s: Builder): Step {
  return s.copy(input.block(rank), output.block(rank));
}

/** Runs the rounds. The rank's own block is copied during the first, while its messages travel. */
export function inRounds(call: Call, s: Builder, [first, ...rest]: Step[][]): void {
  s.round(first, keepOwn(call, s));
  for (const steps of rest) s.round(steps);
}

/** Pairwise exchange: in round i, the ranks that add up to i are peers. */
export function pairwisePeers({ rank, size }: Call): number[] {
  return Array.from({ length: size }, (_, i) => (i - rank + size) % size).filter(
    (it) => it !== rank,
  );
}
