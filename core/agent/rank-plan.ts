/** What a rank is told as it joins. */
import type { Catalogue } from "../collectives/catalogue.js";
import { firstSchedules } from "../collectives/first-schedules.js";
import type { WorldHardware } from "../collectives/world-hardware.js";
import type { Wire } from "../control/messages.js";
import type { RankWatch } from "../diagnostics/rank-watch.js";
import { asText } from "../job/protocol-table.js";
import { runsOf } from "../util/runs.js";
import type { HostPlan } from "./host-plan.js";
import { describeFiles } from "./shared-files.js";

export interface PlanSources {
  plan: Pick<
    HostPlan,
    "job" | "host" | "ranks" | "oversubscribed" | "throttled" | "adapters" | "files" | "settings"
  >;
  catalogue: Catalogue;
  /** Undefined if no host has its ranks in several parts. */
  hardware?: WorldHardware;
  watch: RankWatch;
  /** Where the rank finds the descriptor of `watch`. */
  ringPath: string;
  /** As in the plan. */
  selfContained?: boolean;
}

/** With no credit, every message waits for its receive. */
export function withCredit(
  adapters: Wire<"Plan">["adapters"],
  { synchronousSends }: RankWatch,
): Wire<"Plan">["adapters"] {
  return synchronousSends ? adapters.map((it) => ({ ...it, credit: 0 })) : adapters;
}

export function planOfRank(rank: number, sources: PlanSources): Wire<"Plan"> {
  const { plan, catalogue, hardware, watch, ringPath, selfContained = false } = sources;
  const { job } = plan;
  const hosts = job.ranks.map(({ host }) => host);
  // Under a quota, a yield finds nobody to yield to, and spends what the other ranks need.
  const forced: Record<string, number> = plan.throttled ? { spin_time: 0, yield_time: 0 } : {};
  return {
    rank,
    size: job.ranks.length,
    firstRank: job.first,
    survive: job.config.survive,
    localRank: plan.ranks.indexOf(rank),
    localSize: plan.ranks.length,
    program: job.ranks[rank]!.program,
    hostName: job.hosts[plan.host]!,
    hosts: runsOf(hosts),
    namesMembers: hardware !== undefined,
    secret: job.secret,
    oversubscribed: plan.oversubscribed,
    reportsTraffic: job.reportsTraffic ?? false,
    tuning: { ...job.config, ...forced },
    // The first of a name counts.
    settings: [...asText(forced), ...plan.settings],
    watch: watch.join(ringPath),
    adapters: withCredit(plan.adapters, watch),
    files: job.underPmi ? describeFiles(plan.files) : [],
    // --verbose names the algorithm of each call as it is first made.
    firstSchedules: job.config.verbose ? [] : firstSchedules(catalogue, rank, hosts, hardware),
    selfContained,
  };
}
