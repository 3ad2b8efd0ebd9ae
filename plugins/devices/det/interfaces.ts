/** This host's network interfaces, and which of them leads to other hosts. */
import { createSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { BlockList } from "node:net";
import { networkInterfaces } from "node:os";
import type { Refusal } from "smc/plugin";

/** The hosts of a job share a network, so a few speak for all. */
const MOST_LOOKUPS = 4;
const REMEDY = "Name the interface with: smc det ctl -a 0 INTERFACE";

/** Unlike Node's list, this has those that are down or have no IP address. */
function interfaceNames(): string[] {
  const names = [...readFileSync("/proc/net/dev", "utf8").matchAll(/^\s*(\S+):/gm)];
  return names.map(([, name]) => name!).filter((name) => name !== "lo");
}

export function whyMissing(wanted: readonly string[]): string | undefined {
  const names = interfaceNames();
  const missing = wanted.find((name) => !names.includes(name));
  if (missing === undefined) return undefined;
  return `this host has no Ethernet interface "${missing}"${names.length > 0 ? `, only ${names.join(", ")}` : ""}`;
}

/** With no other host it gives none, since the ranks of one host meet on loopback. */
export async function interfaceTowards(hosts: readonly string[]): Promise<string[] | Refusal> {
  if (hosts.length === 0) return [];
  for (const host of hosts.slice(0, MOST_LOOKUPS)) {
    const way = await wayTo(host.replace(/^.*@/, ""));
    if (way?.direct) return [way.name];
    if (way) {
      return {
        refusal: `${way.name} reaches ${host} only through a router, which raw frames do not cross. If they do share a switch: smc det ctl -a 0 INTERFACE`,
      };
    }
  }
  // The names may mean something only to ssh.
  const names = interfaceNames();
  if (names.length === 1) return names;
  return { refusal: `cannot tell which interface leads to ${hosts[0]}. ${REMEDY}` };
}

async function wayTo(host: string): Promise<{ name: string; direct: boolean } | undefined> {
  const ends = await endsOfRoute(host).catch(() => undefined);
  for (const [label, addresses = []] of Object.entries(networkInterfaces())) {
    const own = addresses.find(({ address }) => address === ends?.near);
    if (!ends || !own?.cidr || own.internal) continue;
    const family = own.family === "IPv4" ? "ipv4" : "ipv6";
    const subnet = new BlockList();
    subnet.addSubnet(own.address, Number(own.cidr.split("/")[1]), family);
    // A second address of eth0 may be labelled eth0:1.
    return { name: label.split(":")[0]!, direct: subnet.check(ends.far, family) };
  }
  return undefined;
}

/** Connecting a UDP socket sends nothing, and makes the kernel choose a route. */
async function endsOfRoute(host: string): Promise<{ near: string; far: string }> {
  const { address, family } = await lookup(host);
  const socket = createSocket(family === 4 ? "udp4" : "udp6");
  try {
    socket.connect(9, address);
    await once(socket, "connect");
    return { near: socket.address().address, far: address };
  } finally {
    socket.close();
  }
}
