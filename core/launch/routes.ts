/** Which device carries each pair: the first in the list that both have and that reaches. */
import { UserError } from "../errors.js";
import type { Endpoint, Job } from "./channel.js";
import { isGuarded } from "./reliability.js";

export class Directory {
  /** One rank for each kind there is. Ranks of a kind share a host and have the same adapters. */
  private readonly kinds = new Map<string, { rank: number; twin?: number }>();

  constructor(
    private readonly job: Job,
    readonly endpoints: readonly Endpoint[],
  ) {
    endpoints.forEach((endpoint, rank) => {
      const key = `${this.hostOf(rank)} ${endpoint.map((offer) => Number("adapter" in offer)).join("")}`;
      const kind = this.kinds.get(key);
      if (kind) kind.twin ??= rank;
      else this.kinds.set(key, { rank });
    });
  }

  /** An index into the device list, or -1. */
  route(from: number, to: number): number {
    return this.endpoints[from]!.findIndex(
      (_, index) => this.refusal(from, to, index) === undefined,
    );
  }

  /** That route and, under --failover, the spares after it. */
  routes(from: number, to: number): number[] {
    const { config } = this.job;
    const first = this.route(from, to);
    const offers = this.endpoints[from]!;
    const offer = offers[first];
    const infallible = offer && "adapter" in offer && offer.infallible;
    if (!config.failover || !isGuarded(config, first, infallible)) return [first];
    return [...offers.keys()].filter((index) => this.refusal(from, to, index) === undefined);
  }

  /** The places in the device list that carry any of a rank's pairs, or may come to. */
  usedBy(rank: number): number[] {
    const places = this.peersOfEachKind(rank).flatMap((peer) => this.routes(rank, peer));
    return [...new Set(places)].sort((a, b) => a - b);
  }

  requireEveryPair(status: number): void {
    for (const { rank } of this.kinds.values()) {
      const peer = this.peersOfEachKind(rank).find((it) => this.route(rank, it) < 0);
      if (peer === undefined) continue;
      const reasons = this.endpoints[rank]!.map(
        ({ listed }, index) => `\n  ${listed}: ${this.refusal(rank, peer, index)}`,
      );
      throw new UserError(
        `ranks ${rank} and ${peer} have no device in common:${reasons.join("")}`,
        status,
      );
    }
  }

  private peersOfEachKind(rank: number): number[] {
    return [...this.kinds.values()].flatMap((kind) =>
      kind.rank !== rank ? kind.rank : (kind.twin ?? []),
    );
  }

  private hostOf(rank: number): number {
    return this.job.ranks[rank]!.host;
  }

  private refusal(from: number, to: number, index: number): string | undefined {
    for (const rank of [from, to]) {
      const offer = this.endpoints[rank]![index]!;
      if ("refusal" in offer)
        return `for rank ${rank} on ${this.job.hosts[this.hostOf(rank)]}, ${offer.refusal}`;
      if (offer.reach === "host" && this.hostOf(from) !== this.hostOf(to))
        return "it reaches only ranks of the same host";
    }
    return undefined;
  }
}
