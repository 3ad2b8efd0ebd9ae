/**
 * Wins with several ranks on each of h hosts: only one rank of each uses the network. Costs a
 * reduction and a broadcast within the host, and between them an allreduce among h leaders.
 */
import { allreduce, type Writer } from "smc/plugin";
import { binomial as bcast } from "../bcast/binomial.js";
import { multicast } from "../bcast/multicast.js";
import { alongHardware } from "../hardware.js";
import { levels, reducesByHost } from "../hosts.js";
import { reduceOnHost } from "../reduce/hierarchical.js";
import { recursiveDoubling } from "./recursive-doubling.js";
import { ring } from "./ring.js";

function byHosts(
  acrossHosts: Writer,
  withinHost: Writer = alongHardware(bcast, "fromRoot"),
): Writer["schedule"] {
  return (call, s) => {
    const host = levels(call, s);
    host.amongLeaders(acrossHosts, { input: reduceOnHost(call, s, host) });
    host.onHost(withinHost);
  };
}

export const hierarchical = allreduce({
  name: "hierarchical",
  description: "several ranks on each host",
  needs: { shape: reducesByHost },
  schedule: byHosts(recursiveDoubling),
});

export const hierarchicalRing = allreduce({
  name: "hierarchical-ring",
  description: "long messages, with several ranks on each host",
  needs: { commutative: true },
  schedule: byHosts(ring),
});

export const hierarchicalMulticast = allreduce({
  name: "hierarchical-multicast",
  description: "several ranks on each host, in shared memory",
  needs: { shape: reducesByHost },
  schedule: byHosts(recursiveDoubling, multicast),
});
