/** The RDMA port behind an entry of the OpenFabrics providers, as the kernel lists it in sysfs. */
import { readdirSync, readFileSync } from "node:fs";
import { hostname, networkInterfaces } from "node:os";
import { basename, join } from "node:path";
import type { Entry } from "./conf.js";

export interface Port {
  card: string;
  number: number;
  /** It speaks InfiniBand's transport, on its own links or over Ethernet. iWARP does not. */
  infiniBand: boolean;
  active: boolean;
  /** The network interfaces that run on it. */
  interfaces: string[];
}

function list(folder: string): string[] {
  try {
    return readdirSync(folder).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  } catch {
    return [];
  }
}

/** An attribute that does not apply fails to read. */
function read(...path: string[]): string {
  try {
    return readFileSync(join(...path), "utf8").trim();
  } catch {
    return "";
  }
}

/** By card and number. SYSFS_PATH moves /sys, as it does for libibverbs. */
export function rdmaPorts(): Port[] {
  const sysfs = process.env.SYSFS_PATH ?? "/sys";
  const cards = join(sysfs, "class/infiniband");
  return list(cards).flatMap((card) =>
    list(join(cards, card, "ports")).map((number) => {
      const port = join(cards, card, "ports", number);
      const overEthernet = join(port, "gid_attrs/ndevs");
      const own = join(cards, card, "device/net");
      return {
        card,
        number: Number(number),
        infiniBand: read(cards, card, "node_type").endsWith(": CA"),
        active: read(port, "state").endsWith(": ACTIVE"),
        interfaces: [
          ...list(overEthernet).map((index) => read(overEthernet, index)),
          ...list(own).filter((name) => Number(read(own, name, "dev_port")) + 1 === Number(number)),
        ].filter(Boolean),
      };
    }),
  );
}

/**
 * The stock dat.conf names dozens of cards, and to try each would take seconds. This gives the
 * entry's port, or why there is none, or nothing if only its provider can tell.
 */
export function portOf({ library, parameters }: Entry, ports: Port[]): Port | string | undefined {
  const [, manager] = /^libdaplo(fa|scm|ucm|mcm)\./.exec(basename(library)) ?? [];
  if (!manager) return undefined;
  if (ports.length === 0) return "this host has no RDMA card";
  const [target = "", number] = parameters.trim().split(/\s+/);
  if (manager !== "fa") {
    const port = ports.find((it) => it.card === target && it.number === Number(number));
    return port ?? `this host has no port ${number} on a card ${target}`;
  }
  const [name] =
    Object.entries(networkInterfaces()).find(
      ([it, addresses]) => it === target || addresses?.some(({ address }) => address === target),
    ) ?? [];
  if (name) return ports.find(({ interfaces }) => interfaces.includes(name));
  const port = ports.find(({ interfaces }) => interfaces.includes(target));
  return port ?? (target === hostname() ? undefined : `this host has no interface ${target}`);
}
