/** How this host reaches the other hosts of a job. Nothing is sent to them. */
import { createSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { networkInterfaces } from "node:os";
import { setTimeout } from "node:timers/promises";
import type { WayOut } from "../kernel/hooks/device.js";

/** A few hosts tell as much as all would. */
const MOST_ASKED = 3;
const LOOKUP_MILLISECONDS = 2000;

/** The names may be aliases that only ssh knows; then the address at which ssh arrived will do. */
export async function wayTo(others: readonly string[]): Promise<WayOut | undefined> {
  for (const name of others.slice(0, MOST_ASKED)) {
    const late = setTimeout(LOOKUP_MILLISECONDS, "late" as const, { ref: false });
    const way = await Promise.race([wayToHost(name).catch(() => undefined), late]);
    if (way === "late") break;
    if (way) return way;
  }
  const [peer = "", , address = ""] = process.env.SSH_CONNECTION?.split(" ") ?? [];
  return wayWith(address, peer);
}

/** Connecting a datagram socket only consults the routing table. */
async function wayToHost(name: string): Promise<WayOut | undefined> {
  const { address, family } = await lookup(name);
  const socket = createSocket(family === 6 ? "udp6" : "udp4");
  try {
    socket.connect(9, address);
    await once(socket, "connect");
    return wayWith(socket.address().address, address);
  } finally {
    socket.close();
  }
}

function wayWith(address: string, peer: string): WayOut | undefined {
  for (const [label, addresses = []] of Object.entries(networkInterfaces())) {
    if (addresses.some((it) => it.address === address && !it.internal))
      return { interface: label.replace(/:.*/, ""), address, peer };
  }
  return undefined;
}
