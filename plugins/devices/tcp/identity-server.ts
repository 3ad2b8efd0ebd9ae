/** Lets the ranks of other hosts find an address that leads to this one; see host-addresses.h. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, type AddressInfo, type Server } from "node:net";
import { UserError } from "smc/plugin";
import type { Candidate } from "./addresses.js";

/** What SMC_ADDRESS_BYTES leaves beside a rank's own port. */
const MOST_ADDRESS_CHARACTERS = 248;

export interface HostIdentity {
  /** The address on which ranks are to listen. */
  listen: string;
  addresses: string;
}

/** It reads nothing and holds no connection, so there is nothing for a stranger to disturb. */
export async function startIdentityServer(
  candidates: readonly Candidate[],
  ports: readonly [first: number, last: number],
): Promise<HostIdentity> {
  const name = randomBytes(8).toString("hex");
  const server = createServer({ pauseOnConnect: true }, (socket) => {
    socket.on("error", () => {}).end(name, () => socket.destroy());
  }).unref();
  await listen(server, candidates.length === 1 ? candidates[0]!.address : undefined, ports);
  server.on("error", () => {}); // a caller that cannot be accepted now tries another address
  const { address, port } = server.address() as AddressInfo;

  let addresses = `${port} ${name}`;
  for (const candidate of candidates) {
    const longer = `${addresses} ${candidate.address}`;
    if (longer.length <= MOST_ADDRESS_CHARACTERS) addresses = longer;
  }
  return { listen: address, addresses };
}

async function listen(
  server: Server,
  host: string | undefined,
  [first, last]: readonly [number, number],
): Promise<void> {
  for (let port = first; port <= last; port++) {
    try {
      await once(server.listen({ host, port, backlog: 4096 }), "listening");
      return;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
    }
  }
  throw new UserError(`every port from ${first} to ${last} is in use`);
}
