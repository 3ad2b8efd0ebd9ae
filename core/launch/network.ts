/** How this host reaches the other hosts of a job. Nothing is sent to them. */
import { createSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { networkInterfaces } from "node:os";
import { setTimeout } from "node:timers/promises";
import type { WayOut } from "../kernel/device.js";

/** A few hosts tell as much as all would. */
const MOST_ASKED = 3;
const LOOKUP_MILLISECONDS = 2000;

/** The names may be aliases that only ssh knows; then the address at which ssh arrived will do. */
export async function wayTo(others: readonly string[]): Promise<WayOut | undefined> {
  for (const name of others.slice(0, MOST_ASKED)) {
    const late = setTimeout(LOOKUP_MILLISECONDS, "late", { ref: false });
    const address = await Promise.race([addressTowards(name).catch(() => undefined), late]);
    if (address === "late") break;
    const way = wayWith(address);
    if (way) return way;
  }
  return wayWith(process.env.SSH_CONNECTION?.split(" ")[2]);
}

/** Connecting a datagram socket only consults the routing table. */
async function addressTowards(name: string): Promise<string> {
  const { address, family } = await lookup(name);
  const socket = createSocket(family === 6 ? "udp6" : "udp4");
  try {
    socket.connect(9, address);
    await once(socket, "connect");
    return socket.address().address;
  } finally {
    socket.close();
  }
}

function wayWith(address: string | undefined): WayOut | undefined {
  for (const [label, addresses = []] of Object.entries(networkInterfaces())) {
    if (addresses.some((it) => it.address === address && !it.internal))
      return { interface: label.replace(/:.*/, ""), address: address! };
  }
  return undefined;
}
