/** Which device carries each pair: the first in the list that both have and that reaches. */
import { UserError } from "../util/errors.js";
import { range } from "../util/range.js";
import type { Endpoint, Job, Offer } from "../control/channel.js";
import type { Wire } from "../control/messages.js";
import { isGuarded } from "./reliability.js";

/** Ranks ask for routes, and agents for endpoints, for this many neighbouring ranks at a time. */
const PAGE = 64;

export function pageOf(rank: number, size: number): number[] {
  const first = rank - (rank % PAGE);
  return range(Math.min(PAGE, size - first), first);
}

/** A rank opens the offers that are adapters. This gives the index among those of a place in the list. */
export function adapterAt(offers: readonly Offer[], place: number): number {
  if (!offers[place] || "refusal" in offers[place]) return -1;
  return offers.slice(0, place).filter((offer) => "adapter" in offer).length;
}

export function endpointOf(
  offers: readonly Offer[],
  openings: readonly Wire<"Opening">[],
): Endpoint {
  return offers.map((offer, place) => {
    const opening = openings[adapterAt(offers, place)];
    return opening?.refusal
      ? { listed: offer.listed, refusal: opening.refusal }
      : { ...offer, address: opening?.address };
  });
}

/** Of the job's ranks, those that have been added. */
export class Directory {
  readonly endpoints = new Map<number, Endpoint>();
  /** Ranks of a kind have the same adapters. For each kind and host, two of them stand for all. */
  private readonly kinds = new Map<string, Map<number, number[]>>();

  constructor(
    private readonly job: Job,
    entries: Iterable<[rank: number, Endpoint]> = [],
  ) {
    this.add(entries);
  }

  /** Enough for `samples` and `requireEveryPair`, from ranks that share their endpoints where those are alike. */
  static ofSamples(job: Job, endpoints: readonly Endpoint[]): Directory {
    const isThirdAlike = (rank: number): boolean =>
      [rank - 1, rank - 2].every(
        (it) => endpoints[it] === endpoints[rank] && job.ranks[it]!.host === job.ranks[rank]!.host,
      );
    const directory = new Directory(job);
    endpoints.forEach((endpoint, rank) => isThirdAlike(rank) || directory.add([[rank, endpoint]]));
    return directory;
  }

  add(entries: Iterable<[rank: number, Endpoint]>): void {
    for (const [rank, endpoint] of entries) {
      if (this.endpoints.has(rank)) continue;
      this.endpoints.set(rank, endpoint);
      const key = endpoint.map((offer) => ("adapter" in offer ? offer.reach : "")).join();
      const kind = this.kinds.get(key) ?? new Map<number, number[]>();
      const ranks = kind.get(this.hostOf(rank)) ?? [];
      if (ranks.length < 2) ranks.push(rank);
      this.kinds.set(key, kind.set(this.hostOf(rank), ranks));
    }
  }

  /** Of each kind, ranks of two hosts. With these and its own ranks, any agent can work out `usedBy`. */
  samples(): number[] {
    return [...this.kinds.values()].flatMap(([first, second]) =>
      second ? [first![1][0]!, second[1][0]!] : first![1][0]!,
    );
  }

  /** An index into the device list, or -1. */
  route(from: number, to: number): number {
    return this.endpoints
      .get(from)!
      .findIndex((_, index) => this.refusal(from, to, index) === undefined);
  }

  /** That route and, under --failover, the spares after it. */
  routes(from: number, to: number): number[] {
    const { config } = this.job;
    const first = this.route(from, to);
    const offers = this.endpoints.get(from)!;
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
    for (const rank of [...this.kinds.values()].flatMap((kind) => [...kind.values()].flat())) {
      const peer = this.peersOfEachKind(rank).find((it) => this.route(rank, it) < 0);
      if (peer === undefined) continue;
      const reasons = this.endpoints
        .get(rank)!
        .map(({ listed }, index) => `\n  ${listed}: ${this.refusal(rank, peer, index)}`);
      throw new UserError(
        `ranks ${rank} and ${peer} have no device in common:${reasons.join("")}`,
        status,
      );
    }
  }

  /** Of each kind, one on the rank's own host and one on another. */
  private peersOfEachKind(rank: number): number[] {
    const own = this.hostOf(rank);
    return [...this.kinds.values()].flatMap((kind) => {
      const [first, second] = kind;
      const near = kind.get(own)?.find((it) => it !== rank);
      const far = (first![0] === own ? second : first)?.[1][0];
      return [near, far].filter((it) => it !== undefined);
    });
  }

  private hostOf(rank: number): number {
    return this.job.ranks[rank]!.host;
  }

  private refusal(from: number, to: number, index: number): string | undefined {
    for (const rank of [from, to]) {
      const offer = this.endpoints.get(rank)![index]!;
      if ("refusal" in offer)
        return `for rank ${rank} on ${this.job.hosts[this.hostOf(rank)]}, ${offer.refusal}`;
      if (offer.reach === "host" && this.hostOf(from) !== this.hostOf(to))
        return "it reaches only ranks of the same host";
    }
    return undefined;
  }
}
