/** This host's network interfaces, and which of them leads to other hosts. */
import { readFileSync } from "node:fs";
import { BlockList } from "node:net";
import { networkInterfaces } from "node:os";
import type { JobOnHost, Refusal, WayOut } from "smc/plugin";

const REMEDY = "name the interface with: smc det ctl -a 0 INTERFACE";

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
export async function interfaceToOthers(job: JobOnHost): Promise<string[] | Refusal> {
  if (job.hosts.length === 1) return [];
  const way = await job.wayToOthers();
  if (way && isNeighbour(way)) return [way.interface];
  if (way) {
    return {
      refusal: `${way.interface} reaches ${way.peer} only through a router, which raw frames do not cross. If the hosts also share a switch, ${REMEDY}`,
    };
  }
  const names = interfaceNames();
  if (names.length === 1) return names;
  return { refusal: `the hosts' names do not tell which interface leads to them, so ${REMEDY}` };
}

function isNeighbour({ address, peer }: WayOut): boolean {
  const own = Object.values(networkInterfaces())
    .flat()
    .find((it) => it?.address === address);
  if (!own?.cidr) return true;
  const family = own.family === "IPv4" ? "ipv4" : "ipv6";
  const subnet = new BlockList();
  subnet.addSubnet(address, Number(own.cidr.split("/")[1]), family);
  return subnet.check(peer, family);
}
