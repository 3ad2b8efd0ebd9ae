/**
 * Wins with several ranks on each of h hosts: the message enters each host once. Costs a broadcast
 * among h leaders, and one within the host.
 */
import { bcast, type Algorithm, type Writer } from "smc/plugin";
import { alongHardware } from "../hardware.js";
import { levels } from "../hosts.js";
import { binomial } from "./binomial.js";
import { multicast } from "./multicast.js";
import { scatterAllgather } from "./scatter-allgather.js";

function byHosts(
  name: string,
  description: string,
  acrossHosts: Writer,
  withinHost: Writer = alongHardware(binomial, "fromRoot"),
): Algorithm {
  return bcast({
    name,
    description,
    schedule(call, s) {
      const { onHost, amongLeaders } = levels(call, s);
      amongLeaders(acrossHosts);
      onHost(withinHost);
    },
  });
}

export const hierarchical = byHosts("hierarchical", "several ranks on each host", binomial);
export const hierarchicalRing = byHosts(
  "hierarchical-ring",
  "long messages, with several ranks on each host",
  scatterAllgather,
);
export const hierarchicalMulticast = byHosts(
  "hierarchical-multicast",
  "several ranks on each host, in shared memory",
  binomial,
  multicast,
);
