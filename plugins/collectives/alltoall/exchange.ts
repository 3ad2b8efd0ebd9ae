/** What the algorithms that serve both alltoall and alltoallv are made of. */
import type { Builder, Call, Steps } from "smc/plugin";

/** Sends each of `to` its block, and receives one from each of `from`. */
export function exchange(
  { input, output }: Call,
  s: Builder,
  to: readonly number[],
  from = to,
): Steps {
  return [
    to.map((peer) => s.send(peer, input.block(peer))),
    from.map((peer) => s.recv(peer, output.block(peer))),
  ];
}

/** The rank's own block is copied during the first round, while its messages travel. */
export function firstRound({ rank, input, output }: Call, s: Builder, steps: Steps): void {
  s.round(steps, s.copy(input.block(rank), output.block(rank)));
}

export function inRounds(call: Call, s: Builder, [first, ...rest]: Steps[]): void {
  firstRound(call, s, first);
  for (const steps of rest) s.round(steps);
}

/** Pairwise exchange: in round i, the ranks that add up to i are peers. */
export function pairwisePeers({ rank, size }: Call): number[] {
  return Array.from({ length: size }, (_, i) => (i - rank + size) % size).filter(
    (it) => it !== rank,
  );
}
