/** Where a world's ranks lie within their hosts. Most hosts are alike, so each layout is given once. */
import type { HostLayout, Job, WorldLayouts } from "../control/channel.js";
import type { Hardware } from "../kernel/hooks/collective.js";
import { fromRuns } from "../util/runs.js";
import { hardwareFrom } from "./schedule/hardware.js";

export class WorldHardware {
  private readonly layoutOfHost: (HostLayout | undefined)[];
  /** Each rank's place among those of its host, and for each host, how many ranks those before it have. */
  private readonly places: number[];
  private readonly before = [0];

  constructor(
    private readonly job: Job,
    { layouts, ofHost }: WorldLayouts,
  ) {
    this.layoutOfHost = fromRuns(ofHost).map((it) => layouts[it]);
    const counts = job.hosts.map(() => 0);
    this.places = job.ranks.map(({ host }) => counts[host]!++);
    for (const count of counts) this.before.push(this.before.at(-1)! + count);
  }

  /** `members` are ranks of the world. */
  of(members: readonly number[]): Hardware {
    return hardwareFrom((level) =>
      members.map((rank) => {
        const { host } = this.job.ranks[rank]!;
        return this.before[host]! + (this.layoutOfHost[host]?.[level][this.places[rank]!] ?? 0);
      }),
    );
  }
}
