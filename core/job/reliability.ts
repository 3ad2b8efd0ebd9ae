/** What --failover and --tfdr make of an adapter's plan. The layer is native/engine/reliable. */
import type { Wire } from "../control/messages.js";
import type { Config } from "../kernel/config.js";
import type { Adapter } from "../kernel/hooks/device.js";
import type { Kernel } from "../kernel/kernel.js";
import { MIB } from "../util/sizes.js";
import { protocolTable, type ProtocolTable } from "./protocol-table.js";

/** From native/engine/reliable/segment.h. */
const SEGMENT_BYTES = 32;
/** What 100 Gbit/s carries in a round trip of 80 microseconds. */
const WINDOW = MIB;

const milliseconds = (seconds: number): number => Math.ceil(seconds * 1000);

/** An infallible adapter goes without the layer, unless a pair could fail over to it. */
export function isGuarded({ failover, tfdr }: Config, place: number, infallible = false): boolean {
  return infallible ? failover && place > 0 : failover || tfdr;
}

export type LinkPlan = ProtocolTable &
  Pick<Wire<"AdapterPlan">, "window" | "multicast" | "linkTimeoutMilliseconds">;

/** For the adapter at that place in the device list. */
export async function planLinks(
  kernel: Kernel,
  adapter: Adapter,
  place: number,
  jobSize: number,
): Promise<LinkPlan> {
  const { config } = kernel;
  const hasSpare = config.failover && place < config.devices.length - 1;
  const linkTimeoutMilliseconds = milliseconds(
    hasSpare ? config.failover_timeout : config.link_timeout,
  );
  if (!isGuarded(config, place, adapter.infallible)) {
    const table = await protocolTable(kernel, adapter, jobSize);
    return {
      ...table,
      linkTimeoutMilliseconds,
      window: 0,
      multicast: adapter.capabilities.multicast ?? false,
    };
  }
  const maxPacket = adapter.capabilities.maxPacket - SEGMENT_BYTES;
  const capabilities = { ...adapter.capabilities, maxPacket, transfers: false };
  const table = await protocolTable(kernel, { ...adapter, capabilities }, jobSize);
  const window = Math.max(4 * table.maxPacket, Math.min(WINDOW, table.linkBuffer + table.credit));
  return { ...table, linkTimeoutMilliseconds, window, multicast: false };
}

export function termsOfPairs(config: Config): Wire<"PairTerms"> {
  return {
    checksums: config.tfdr,
    stallMilliseconds: milliseconds(config.failover_timeout),
    giveUpMilliseconds: milliseconds(config.link_timeout),
  };
}
