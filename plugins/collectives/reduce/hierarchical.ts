/**
 * Wins with several ranks on each of h hosts: one vector leaves each host. Costs a reduction within
 * the host, and one among h leaders.
 */
import { reduce, type Builder, type Call, type Region } from "smc/plugin";
import { levels, reducesByHost, type Levels } from "../hosts.js";
import { binomial } from "./binomial.js";

/** Gives the reduction of this host's inputs, which only its leader has. */
export function reduceOnHost({ rank, input }: Call, s: Builder, host: Levels): Region {
  if (host.neighbors.length === 1) return input;
  const sum = rank === host.leader ? s.scratch(input) : input;
  host.onHost(binomial, { output: sum });
  return sum;
}

export const hierarchical = reduce({
  name: "hierarchical",
  description: "several ranks on each host",
  needs: { shape: reducesByHost },
  schedule(call, s) {
    const host = levels(call, s);
    host.amongLeaders(binomial, { input: reduceOnHost(call, s, host) });
  },
});
