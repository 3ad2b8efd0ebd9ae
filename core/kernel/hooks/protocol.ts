/** What the protocol hook collects, for each adapter. */

/** The ways to move bytes that are linked into the engine. */
export const mechanisms = ["inline", "eager", "transporter", "zerocopy"] as const;
export type Mechanism = (typeof mechanisms)[number];

/** A way to carry some sizes of message. Sizes are in bytes. */
export interface Protocol {
  /** As the report counts it. */
  name: string;
  /** The engine's code that moves the bytes. Zerocopy needs a device with transfers. */
  mechanism: Mechanism;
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
