/** What the device hook collects. The native half is described in native/include/smc/device.h. */

export interface Device {
  /** In a device list, this name alone means the first adapter. */
  name: string;
  /** Whether a name in a device list is this device's. By default: its name, with or without a number. */
  claims?(name: string): boolean;
  /** Runs on each host. It gives the adapters there, or says why there is none. */
  probe(host: HostTools): Probe | Promise<Probe>;
}

/** A device's adapters on a host, or the reason why it has none. */
export type Probe = readonly (Adapter | RefusedAdapter)[] | Refusal;

/** Why a device or an adapter cannot be used. */
export interface Refusal {
  /** The cause and, where there is one, the remedy. */
  refusal: string;
}

/** An adapter that cannot be used. */
export interface RefusedAdapter extends Refusal {
  name: string;
  /** Only its name is known here, and no such hardware. `smc devices` lists it with --all alone. */
  absent?: boolean;
}

/** What a device's `probe` may use. */
export interface HostTools {
  /** What the dynamic loader says if it cannot find the library, or the symbol in it. */
  whyNotLoadable(library: string, symbol: string): string | undefined;
}

/** One usable instance of a device on a host, such as a network card. */
export interface Adapter {
  /** As users write it in a device list: "gm0". */
  name: string;
  /** One line for `smc devices`. */
  description: string;
  /** The path of the shared object that exports `smc_device_v1`. */
  module: string;
  reach: "host" | "network";
  /** Its links cannot break or corrupt data, so --failover and --tfdr bypass it. */
  infallible?: boolean;
  capabilities: Capabilities;
  /** Runs once on each host of a job. The native half reads the result through `smc_host.setting`. */
  settings?(job: JobOnHost): Settings | Promise<Settings>;
}

/** Values for a plugin's native half, by name. */
export type Settings = Record<string, string | number>;

/** All that protocols know of a device. They must be the same on every host. */
export interface Capabilities {
  /** The largest packet, in bytes; at least 256. */
  maxPacket: number;
  /** It can write into a peer's memory. */
  transfers: boolean;
  /** Collectives are to use its module's `smc_multicast`. */
  multicast?: boolean;
  /** Sizes in bytes that suit it, for the options that the user leaves unset. */
  prefers: {
    fragment: number;
    /** After a rendezvous, where a message has many fragments. By default the same. */
    longFragment?: number;
    /** The buffer of one link, which is never less than two fragments. */
    buffer: number;
    /** The largest message that is worth sending before its receive is known to be posted. */
    unasked: number;
    /** The smallest message that is worth a transfer. */
    transfer?: number;
    /** A message moves best whole, by one end, even if it is then to be reduced: the ranks' cores do not copy it. */
    wholeTransfers?: boolean;
  };
}

/** An interface of this host, and its address there. */
export interface WayOut {
  interface: string;
  address: string;
  /** The address of the host that it leads to. */
  peer: string;
}

/** What an adapter's `settings` knows of the job on its host. */
export interface JobOnHost {
  /** The names of the job's hosts, and which of them this is. */
  hosts: readonly string[];
  host: number;
  /** The ranks on this host. */
  ranks: readonly number[];
  /** They outnumber its processors. */
  oversubscribed: boolean;
  /** The job goes on when a rank dies, which it may do in the middle of any call. */
  survives?: boolean;
  /** @deprecated The same as `oversubscribed`. */
  crowded: boolean;
  /** How this host's routing table reaches the others, if their names tell. */
  wayToOthers(): Promise<WayOut | undefined>;
  /** Makes an empty anonymous file that all those ranks inherit, and gives its descriptor there. */
  shareMemory(label: string): number;
}
