/** The device of every pair, as a line for each rank. */
import { nameRanks } from "../util/errors.js";
import type { Endpoint, Job } from "../control/channel.js";
import { Directory } from "../job/routes.js";

export function* listRoutes(job: Job, endpoints: readonly Endpoint[]): Generator<string> {
  const directory = new Directory(job, endpoints.entries());
  for (const [rank, endpoint] of endpoints.entries()) {
    const peers = endpoint.map((): number[] => []);
    for (const peer of endpoints.keys())
      if (peer !== rank) peers[directory.route(rank, peer)]!.push(peer);
    const routes = endpoint.flatMap((offer, place) =>
      "adapter" in offer && peers[place]!.length > 0
        ? `${offer.adapter} to ${nameRanks(peers[place]!)}`
        : [],
    );
    if (routes.length > 0)
      yield `rank ${rank} on ${job.hosts[job.ranks[rank]!.host]}: ${routes.join("; ")}`;
  }
}
