/**
 * Wins with several ranks on each of h hosts: one vector leaves each host. Costs a reduction within
 * the host, and one among h leaders.
 */
import { reduce, type Builder, type Call, type Region, type Writer } from "smc/plugin";
import { largestParts } from "../hardware.js";
import { levels, reducesByHost, type Levels } from "../hosts.js";
import { binomial } from "./binomial.js";

/** Within each part of the host first, unless that would put the ranks out of order. */
const alongHardware: Writer = {
  schedule(call, s) {
    const parts = largestParts(call);
    if (!parts || !reducesByHost({ commutative: call.commutative, hosts: parts }))
      return binomial.schedule(call, s);
    const part = levels(call, s, parts);
    part.amongLeaders(binomial, { input: reduceOnHost(call, s, part) });
  },
};

/** Gives the reduction of this host's inputs, which only its leader has. */
export function reduceOnHost({ rank, input }: Call, s: Builder, host: Levels): Region {
  if (host.neighbors.length === 1) return input;
  const sum = rank === host.leader ? s.scratch(input) : input;
  host.onHost(alongHardware, { output: sum });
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
