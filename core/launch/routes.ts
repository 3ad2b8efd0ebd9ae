/** Which device carries each pair: the first in the list that both have and that reaches. */
import { UserError } from "../errors.js";
import type { Endpoint, Job } from "./channel.js";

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

  /** The places in the device list that carry any of a rank's pairs. */
  usedBy(rank: number): number[] {
    return [...new Set(this.peersOfEachKind(rank).map((peer) => this.route(rank, peer)))].sort(
      (a, b) => a - b,
    );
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
