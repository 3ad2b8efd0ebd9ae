/** Endpoints on their way through the monitor, which holds one for every rank. */
import type { Endpoint, EndpointKind, PackedEndpoints } from "../control/channel.js";
import { interning } from "../util/interned.js";

const SEPARATOR = " ";

export function endpointTable(
  ranks: number[],
  kindOfEach: readonly EndpointKind[],
  starts: string[],
): PackedEndpoints {
  const kinds = [...new Set(kindOfEach)];
  return { kinds, ranks, kindOfRank: kindOfEach.map((it) => kinds.indexOf(it)), starts };
}

export function packEndpoints(entries: readonly [rank: number, Endpoint][]): PackedEndpoints {
  const texts = entries.map(([, endpoint]) =>
    endpoint.map(({ address = [] }) => Buffer.from(address).toString("base64url")).join(SEPARATOR),
  );
  let ending = texts[0]!;
  for (const text of texts) while (!text.endsWith(ending)) ending = ending.slice(1);
  const shared = interning<EndpointKind>(JSON.stringify);
  return endpointTable(
    entries.map(([rank]) => rank),
    entries.map(([, endpoint]) =>
      shared({ offers: endpoint.map(({ address, ...offer }) => offer), ending }),
    ),
    texts.map((text) => text.slice(0, text.length - ending.length)),
  );
}

export function unpackEndpoints({
  kinds,
  ranks,
  kindOfRank,
  starts,
}: PackedEndpoints): [rank: number, Endpoint][] {
  return ranks.map((rank, at) => {
    const { offers, ending } = kinds[kindOfRank[at]!]!;
    const own = (starts[at]! + ending)
      .split(SEPARATOR)
      .map((text) => Buffer.from(text, "base64url"));
    return [rank, offers.map((offer, place) => ({ ...offer, address: own[place] }))];
  });
}
