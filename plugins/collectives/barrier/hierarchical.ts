/** Wins with several ranks on each of h hosts. Costs ceil(log2 h) network hops, by leaders only. */
import { barrier } from "smc/plugin";
import { alongHardware } from "../hardware.js";
import { levels } from "../hosts.js";
import { dissemination } from "./dissemination.js";
import { arrive, release } from "./halves.js";

export const hierarchical = barrier({
  name: "hierarchical",
  description: "several ranks on each host",
  schedule(call, s) {
    const { onHost, amongLeaders } = levels(call, s);
    onHost(alongHardware(arrive(8), "toRoot"));
    amongLeaders(dissemination);
    onHost(alongHardware(release(8), "fromRoot"));
  },
});
