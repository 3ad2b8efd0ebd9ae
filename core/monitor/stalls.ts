/**
 * The last defence against a hang: a link that swallows packets while its device sees nothing wrong,
 * as one through a stuck proxy does.
 *
 * Every rank is then asleep, and one has sent packets that another has not received. A report of
 * that may be old, or its rank suspended since, so the ranks are woken and have to make it again.
 */
import type { Wire } from "../control/messages.js";
import type { Endpoint, Job } from "../control/channel.js";
import type { Incidents } from "./incidents.js";
import { Directory } from "../job/routes.js";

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
  /** By rank and peer, since they were last woken. */
  private readonly reports = new Map<number, Map<number, Wire<"PacketCount">>>();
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
    const { failover, failover_timeout, tfdr, link_timeout, devices } = job.config;
    // The reliability layer has its turn first: with every device, and at connecting again.
    const recovery = failover ? devices.length * failover_timeout : 0;
    this.seconds = (failover || tfdr ? 2 * link_timeout : link_timeout) + recovery;
  }

  asleep(rank: number, { counters }: Wire<"Waiting">): void {
    // It watches the first world, whose endpoints it has.
    if (rank >= this.endpoints.length) return;
    const own = counters.filter(({ peer }) => peer < this.endpoints.length);
    this.reports.set(rank, new Map(own.map((count) => [count.peer, count])));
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
    for (const [rank, counts] of this.reports) {
      for (const { peer, sent, received } of counts.values()) {
        packets += sent + received;
        if (sent > (this.reports.get(peer)!.get(rank)?.received ?? 0)) stuck ??= [rank, peer];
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
