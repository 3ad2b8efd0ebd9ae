/** What the protocol hook collects, for each adapter. The native half is described in native/include/smc/protocol.h. */

import type { Adapter, Capabilities, Settings } from "./device.js";

/** All that a protocol knows of an adapter. */
export interface AdapterTraits extends Capabilities, Pick<Adapter, "reach"> {}

/**
 * How a message travels: in one packet or several, before it is matched; or after a rendezvous, in packets
 * or by the device's transfers. The engine has code for each.
 */
export const mechanisms = ["inline", "eager", "transporter", "zerocopy"] as const;
/** How a protocol moves a message; see `mechanisms`. */
export type Mechanism = (typeof mechanisms)[number];

/** A way to carry some sizes of message. Sizes are in bytes. */
export interface Protocol {
  /** As the report counts it. */
  name: string;
  /** Zerocopy needs a device with transfers. */
  mechanism: Mechanism;
  /** The path of a shared object that exports `smc_protocol_v1`. It stands in for the engine's code. */
  module?: string;
  /** The native half reads them through `smc_protocol_host.setting`. */
  settings?: Settings;
  /** A message goes by the lowest priority that takes it. The built-in ones are 10 to 50. */
  priority: number;
  minBytes?: number;
  maxBytes?: number;
  contiguousOnly?: boolean;
  /** The most data in one packet or transfer. It shrinks to fit the device and `pool_size`. */
  fragmentBytes: number;
  /** How many fragments or transfers may be under way at once. */
  depth?: number;
  /** What it adds to the data that a peer may send before it is received. */
  credit?: number;
}
