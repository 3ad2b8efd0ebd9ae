/**
 * The last defence against a hang: a link that swallows packets while its device sees nothing wrong,
 * as one through a stuck proxy does.
 *
 * Every rank is then asleep, and one has sent packets that another has not received. A report of
 * that may be old, or its rank suspended since, so the ranks are woken and have to make it again.
 */
import type { Wire } from "../control/messages.js";
import type { Endpoint, Job } from "../control/channel.js";
import type { PackedCounts } from "../control/packed-wait.js";
import { PacketCounts } from "../diagnostics/packet-counts.js";
import type { Incidents } from "./incidents.js";
import { Directory } from "../job/routes.js";
import { ByRank } from "../util/by-rank.js";

const LOOKS = 4;
/** A rank that is woken reports again once it has slept for `long_wait`. Its report has this long to come. */
const REPORT_MILLISECONDS = 150;
const MOST_MILLISECONDS = 2 ** 31 - 1;

export interface StallControls {
  wake(): void;
  /** As if the rank had said so. */
  abort(rank: number, abort: Wire<"Abort">): void;
}

export class Stalls {
  /** By rank, since they were last woken. */
  private readonly reports: ByRank<PackedCounts>;
  private readonly seconds: number;
  private timer: NodeJS.Timeout | undefined;
  private packets = 0;
  private futileLooks = 0;

  constructor(
    private readonly job: Job,
    private readonly endpoints: readonly Endpoint[],
    private readonly incidents: Incidents,
    private readonly controls: StallControls,
  ) {
    this.reports = new ByRank(endpoints.length);
    const { failover, failover_timeout, tfdr, link_timeout, devices } = job.config;
    // The reliability layer has its turn first: with every device, and at connecting again.
    const recovery = failover ? devices.length * failover_timeout : 0;
    this.seconds = (failover || tfdr ? 2 * link_timeout : link_timeout) + recovery;
  }

  asleep(rank: number, counts: PackedCounts): void {
    // It watches the first world, whose endpoints it has.
    if (rank >= this.endpoints.length) return;
    this.reports.set(rank, counts);
    const interval = Math.max(
      this.job.config.long_wait + REPORT_MILLISECONDS,
      (this.seconds * 1000) / LOOKS,
    );
    this.timer ??= setInterval(() => this.look(), Math.min(interval, MOST_MILLISECONDS)).unref();
  }

  private look(): void {
    if (this.reports.size < this.job.ranks.length) return;
    let stuck: [from: number, to: number] | undefined;
    let packets = 0;
    const reports = new Map(
      this.reports.filter().map(([rank, it]) => [rank, new PacketCounts(it)]),
    );
    for (const [rank, counts] of reports) {
      for (const peer of counts.peers.filter((it) => reports.has(it))) {
        packets += counts.sentTo(peer) + counts.receivedFrom(peer);
        if (counts.sentTo(peer) > reports.get(peer)!.receivedFrom(rank)) stuck ??= [rank, peer];
      }
    }
    this.futileLooks = stuck && packets === this.packets ? this.futileLooks + 1 : 0;
    this.packets = packets;
    if (!stuck) return;
    if (this.futileLooks === LOOKS) return this.giveUp(...stuck);
    this.reports.clear();
    this.controls.wake();
  }

  private giveUp(from: number, to: number): void {
    clearInterval(this.timer);
    const first =
      this.endpoints[from]![new Directory(this.job, this.endpoints.entries()).route(from, to)]!;
    const device = this.incidents.movedTo(from, to) ?? ("adapter" in first ? first.adapter : "");
    const seconds = Number(this.seconds.toFixed(3));
    const reason = `lost its link to rank ${to} on ${device}: nothing got through for ${seconds} s`;
    this.controls.abort(from, { status: 1, reason, suspect: -1 });
  }
}
