/** The job report; see schemas/report.schema.json. A big job's is far larger than the monitor, so it comes in pieces. */
import type { JobTraits } from "../kernel/hooks/collective.js";
import type { Report } from "../../build/generated/schemas/report.schema.js";
import type { Failure, Job } from "../control/channel.js";
import type { Wire } from "../control/messages.js";
import type { Incidents } from "./incidents.js";
import type { RankState } from "./rank-states.js";
import type { Summaries } from "./summaries.js";

export type { Report };

/** How a job went. */
export interface Outcome {
  status: number;
  failure: Failure | undefined;
  seconds: number;
  job: Job;
  traits: JobTraits;
  ranks: readonly RankState[];
  summaries: Summaries;
  incidents: Incidents;
}

/** Its JSON, with a line for each rank and link. */
export function* reportOf(outcome: Outcome): Generator<string> {
  const { job, ranks, summaries, incidents } = outcome;
  const head: Omit<Report, "ranks" | "links" | "events" | "algorithms"> = {
    version: 1,
    status: outcome.status,
    failure: outcome.failure?.text,
    seconds: outcome.seconds,
    crowded: outcome.traits.oversubscribed,
    multicast: outcome.traits.multicast,
    complete: ranks.every(({ joined }, rank) => !joined || summaries.has(rank)),
  };
  yield `{\n${membersOf(head)},\n  "ranks": [`;
  for (const [rank, { host, program }] of job.ranks.entries()) {
    const { cpus, parent, died } = ranks[rank]!;
    const place = { rank, host: job.hosts[host]!, program: job.programs[program]!.path };
    const entry: Report["ranks"][number] = Object.assign(place, { cpus, parent, died });
    yield `${rank > 0 ? "," : ""}\n    ${JSON.stringify(entry)}`;
  }

  yield `\n  ],\n  "links": [`;
  const algorithms: Report["algorithms"] = {};
  let separator = "";
  for (const from of ranks.keys()) {
    const { traffic = [], algorithms: uses = [] } = summaries.get(from) ?? {};
    const start = `\n    {"from":${from},`;
    let lines = "";
    for (const share of incidents.byDevice(from, traffic)) {
      lines += separator + start + restOfLink(share);
      separator = ",";
    }
    yield lines;
    for (const { operation, algorithm, calls } of uses) {
      const counts = (algorithms[operation] ??= {});
      counts[algorithm] = (counts[algorithm] ?? 0) + calls;
    }
  }
  yield `\n  ],\n${membersOf({ events: incidents.list(), algorithms })}\n}\n`;
}

function membersOf(part: Partial<Report>): string {
  return JSON.stringify(part, null, 2).slice("{\n".length, -"\n}".length);
}

const quotedNames = new Map<string, string>();

function quoted(name: string): string {
  return quotedNames.get(name) ?? quotedNames.set(name, JSON.stringify(name)).get(name)!;
}

/** Spelt out, since there may be millions, for which JSON.stringify is too slow. */
function restOfLink({ peer, adapter, bytes, protocols }: Wire<"Traffic">): string {
  let total = 0;
  let counts = "";
  for (const { name, messages } of protocols) {
    total += messages;
    counts += `${counts && ","}${quoted(name)}:${messages}`;
  }
  return `"to":${peer},"device":${quoted(adapter)},"messages":${total},"bytes":${bytes},"protocols":{${counts}}}`;
}
