/** Turns what the protocols ask of an adapter into the table that the engine indexes. */
import type { Wire } from "../control/messages.js";
import { UserError } from "../util/errors.js";
import type { Adapter, Settings } from "../kernel/hooks/device.js";
import type { Kernel } from "../kernel/kernel.js";
import type { AdapterTraits, Protocol } from "../kernel/hooks/protocol.js";
import { formatSize, KIB } from "../util/sizes.js";
import { blame } from "../kernel/hooks.js";

export type ProtocolTable = Pick<
  Wire<"AdapterPlan">,
  "protocols" | "fallback" | "maxPacket" | "linkBuffer" | "credit"
>;

/** From native/engine/p2p/packet.h. */
const HEADER_BYTES = 16;
const SIGNAL_BYTES = 72;
const LARGEST_BUFFERED_MESSAGE = 2 ** 24 - 1;
const MOST_PROTOCOLS = 240;

/** Fragments hold whole elements, so that reductions can run on them as they come. */
const FRAGMENT_UNIT = 64;
const LEAST_PER_LINK = 64 * KIB;

const isBuffered = ({ mechanism }: Pick<Protocol, "mechanism">): boolean =>
  mechanism === "inline" || mechanism === "eager";
/** It can carry any message, with nothing agreed in the rendezvous. */
const isFallback = ({ mechanism, module }: Protocol): boolean =>
  mechanism === "transporter" && !module;
const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0);

export async function protocolTable(
  kernel: Kernel,
  { name, reach, capabilities }: Adapter,
  jobSize: number,
): Promise<ProtocolTable> {
  const wanted = (await protocolsFor(kernel, { ...capabilities, reach }))
    .filter(({ mechanism }) => mechanism !== "zerocopy" || capabilities.transfers)
    .sort((a, b) => a.priority - b.priority);

  // A link's memory is its buffer in the device, and the credit for messages that come early.
  const { pool_size, chunk_size } = kernel.config;
  const perLink = Math.max(
    LEAST_PER_LINK,
    Math.min(chunk_size, Math.floor(pool_size / Math.max(1, jobSize - 1))),
  );
  const rings = wanted.filter(isFallback).map((it) => it.fragmentBytes * (it.depth ?? 1));
  const buffer = Math.min(Math.floor(perLink / 2), rings[0] ?? capabilities.prefers.buffer);
  const credit = Math.min(perLink - buffer, sum(wanted.map((it) => it.credit ?? 0)));
  const largestFragment = Math.min(capabilities.maxPacket, perLink / 4) - HEADER_BYTES;

  const protocols = wanted.map((protocol) => row(protocol, largestFragment, credit));
  if (protocols.length > MOST_PROTOCOLS)
    throw new UserError(
      `${name} has ${protocols.length} protocols, and the limit is ${MOST_PROTOCOLS}`,
    );
  requireCoverage(protocols, name);
  const inPackets = protocols.filter(({ mechanism }) => mechanism !== "zerocopy");
  const maxPacket = Math.max(
    SIGNAL_BYTES,
    ...inPackets.map(({ fragmentBytes }) => fragmentBytes + HEADER_BYTES),
  );
  const fallback = wanted.findIndex(isFallback);
  return { protocols, fallback, maxPacket, linkBuffer: Math.max(buffer, 2 * maxPacket), credit };
}

async function protocolsFor(kernel: Kernel, traits: AdapterTraits): Promise<Protocol[]> {
  const all = await kernel.collectAll("protocol", traits);
  for (const outside of all.filter(({ builtIn }) => !builtIn)) {
    const { vetProtocol } = await import("./outside-modules.js");
    blame(outside, () => vetProtocol(outside.item));
  }
  // One that only gives sizes to the engine's code runs it as the built-in plugin would.
  const usual = ({ mechanism }: Protocol): Settings | undefined =>
    all.find(({ builtIn, item }) => builtIn && item.mechanism === mechanism)?.item.settings;
  return all.map(({ item }) => (item.module ? item : { settings: usual(item), ...item }));
}

export function asText(settings: Settings = {}): Wire<"Setting">[] {
  return Object.entries(settings).map(([name, value]) => ({ name, value: String(value) }));
}

function row(protocol: Protocol, largestFragment: number, credit: number): Wire<"ProtocolRow"> {
  const { name, mechanism, minBytes = 0, contiguousOnly = false, depth = 1 } = protocol;
  let { fragmentBytes, maxBytes = Infinity } = protocol;
  if (mechanism !== "zerocopy")
    fragmentBytes = Math.floor(Math.min(fragmentBytes, largestFragment));
  if (mechanism === "inline") maxBytes = Math.min(maxBytes, fragmentBytes);
  else fragmentBytes = Math.max(FRAGMENT_UNIT, fragmentBytes - (fragmentBytes % FRAGMENT_UNIT));
  // Credit returns a quarter at a time, so a message that needs more than half might never have it.
  if (isBuffered(protocol))
    maxBytes = Math.min(maxBytes, Math.floor(credit / 2), LARGEST_BUFFERED_MESSAGE);
  return {
    name,
    mechanism,
    minBytes,
    maxBytes,
    contiguousOnly,
    fragmentBytes,
    depth: Math.max(1, depth),
    module: protocol.module ?? "",
    settings: asText(protocol.settings),
  };
}

/** A synchronous send, or one out of credit, needs a rendezvous at any size. */
function requireCoverage(rows: readonly Wire<"ProtocolRow">[], adapter: string): void {
  const firstGap = (covering: readonly Wire<"ProtocolRow">[]): number =>
    covering
      .filter(({ contiguousOnly }) => !contiguousOnly)
      .sort((a, b) => a.minBytes - b.minBytes)
      .reduce(
        (next, { minBytes, maxBytes }) => (minBytes <= next ? Math.max(next, maxBytes + 1) : next),
        0,
      );
  const gap = firstGap(rows);
  const synchronousGap = firstGap(rows.filter((it) => !isBuffered(it)));
  if (synchronousGap === Infinity) return;
  const above = (size: number): string => (size === 0 ? "" : ` above ${formatSize(size - 1)}`);
  const what =
    gap < Infinity ? `messages${above(gap)}` : `synchronous messages${above(synchronousGap)}`;
  throw new UserError(
    `no protocol that is on carries ${what} on ${adapter}. Turn the transporter plugin on.`,
  );
}

/** "inline to 1K, eager to 64K, zerocopy from 128K, transporter" */
export function describeProtocols({ protocols }: ProtocolTable): string {
  const last = protocols.findIndex(
    (it) => it.minBytes === 0 && it.maxBytes === Infinity && !it.contiguousOnly,
  );
  return protocols
    .slice(0, last < 0 ? undefined : last + 1)
    .map(({ name, minBytes, maxBytes }) =>
      [
        name,
        minBytes > 0 && `from ${formatSize(minBytes)}`,
        maxBytes < Infinity && `to ${formatSize(maxBytes)}`,
      ]
        .filter(Boolean)
        .join(" "),
    )
    .join(", ");
}

export function byName(settings: readonly Wire<"Setting">[]): Record<string, string> {
  return Object.fromEntries(settings.map(({ name, value }) => [name, value]));
}
