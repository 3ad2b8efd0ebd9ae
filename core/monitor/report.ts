/** The job report; see schemas/report.schema.json. */
import type { JobTraits } from "../kernel/hooks/collective.js";
import type { Report } from "../../build/generated/schemas/report.schema.js";
import type { Job } from "../control/channel.js";
import type { Incidents } from "./incidents.js";
import type { Failure } from "../control/channel.js";
import type { RankState } from "./rank-states.js";

export type { Report };

export function buildReport(
  job: Job,
  ranks: readonly RankState[],
  incidents: Incidents,
  failure: Failure | undefined,
  seconds: number,
  { oversubscribed, multicast }: JobTraits,
): Report {
  const algorithms: Report["algorithms"] = {};
  for (const { operation, algorithm, calls } of ranks.flatMap(
    ({ summary }) => summary?.algorithms ?? [],
  )) {
    const counts = (algorithms[operation] ??= {});
    counts[algorithm] = (counts[algorithm] ?? 0) + calls;
  }
  return {
    version: 1,
    status: failure?.status ?? 0,
    failure: failure?.text,
    seconds,
    crowded: oversubscribed,
    multicast,
    complete: ranks.every(({ joined, summary }) => !joined || summary),
    ranks: job.ranks.map(({ host, program }, rank) => ({
      rank,
      host: job.hosts[host]!,
      program: job.programs[program]!.path,
      cpus: ranks[rank]!.cpus,
      parent: ranks[rank]!.parent,
      died: ranks[rank]!.died,
    })),
    links: ranks.flatMap((rank, from) => linksOf(rank, from, incidents)),
    events: incidents.list(),
    algorithms,
  };
}

function linksOf({ summary }: RankState, from: number, incidents: Incidents): Report["links"] {
  const byPeer = summary?.traffic.toSorted((a, b) => a.peer - b.peer) ?? [];
  const byDevice = byPeer.flatMap((traffic) => incidents.byDevice(from, traffic));
  return byDevice.map(({ peer, adapter, bytes, protocols: uses }) => {
    const protocols: Record<string, number> = {};
    for (const { name, messages } of uses) protocols[name] = (protocols[name] ?? 0) + messages;
    return {
      from,
      to: peer,
      device: adapter,
      messages: uses.reduce((sum, use) => sum + use.messages, 0),
      bytes,
      protocols,
    };
  });
}
