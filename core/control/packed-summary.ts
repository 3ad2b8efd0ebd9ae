/** What a rank did, as the monitor keeps it until the report is written. */
import { packNumbers, unpackNumbers } from "../util/varints.js";
import type { Wire } from "./messages.js";

type Summary = Wire<"Finalizing">;

export interface PackedSummary {
  /** JSON of the algorithms, and of the adapters' and protocols' names. Most ranks have the same. */
  common: string;
  /**
   * Packed numbers. For each peer: how far it is from the last, its
   * adapter, the bytes and the number of protocols, and then each protocol with its messages.
   */
  traffic: string;
}

export type Common = Pick<Summary, "algorithms"> & { names: string[] };

export function packSummary({ traffic, algorithms }: Summary): PackedSummary {
  const names: string[] = [];
  const placeOf = (name: string): number =>
    names.includes(name) ? names.indexOf(name) : names.push(name) - 1;
  const numbers: number[] = [];
  let last = 0;
  for (const it of traffic.toSorted((a, b) => a.peer - b.peer)) {
    // A protocol may have several rows in an adapter's table.
    const counts = new Map<string, number>();
    for (const { name, messages } of it.protocols)
      counts.set(name, (counts.get(name) ?? 0) + messages);
    numbers.push(it.peer - last, placeOf(it.adapter), it.bytes, counts.size);
    for (const [name, messages] of counts) numbers.push(placeOf(name), messages);
    last = it.peer;
  }
  return {
    common: JSON.stringify({ names, algorithms } satisfies Common),
    traffic: packNumbers(numbers),
  };
}

export function unpackCommon(common: string): Common {
  return JSON.parse(common) as Common;
}

/** In the order of the peers. */
export function unpackTraffic({ names }: Common, bytes: Uint8Array): Wire<"Traffic">[] {
  const numbers = unpackNumbers(bytes);
  let at = 0;
  const next = (): number => numbers[at++]!;
  const traffic: Wire<"Traffic">[] = [];
  for (let peer = 0; at < numbers.length;) {
    peer += next();
    const adapter = names[next()]!;
    const total = next();
    const protocols = new Array<Wire<"ProtocolUse">>(next());
    for (let i = 0; i < protocols.length; i++)
      protocols[i] = { name: names[next()]!, messages: next() };
    traffic.push({ peer, adapter, bytes: total, protocols });
  }
  return traffic;
}
