/**
 * How agents that the monitor did not start find it: over TCP, by an invitation that they have from their
 * launcher. The monitor speaks first, so that the secret goes to no other server at one of its addresses.
 */
import { timingSafeEqual } from "node:crypto";
import { connect, createServer, type AddressInfo, type Socket } from "node:net";
import { networkInterfaces } from "node:os";
import { messageOf, UserError } from "../util/errors.js";

const MOST_LINE_BYTES = 16 << 20;
/** A PMI value may be as short as 256 bytes. */
const MOST_ADDRESS_CHARACTERS = 180;

function ownAddresses(): string {
  const all = Object.values(networkInterfaces()).flatMap((it) => it ?? []);
  const usable = all.filter((it) => !it.internal && !it.scopeid);
  const first = usable.toSorted((a, b) => a.family.localeCompare(b.family));
  const text = first.map(({ address }) => `${address},`).join("");
  return text.slice(0, text.lastIndexOf(",", MOST_ADDRESS_CHARACTERS));
}

/** The other side then waits for an answer, so nothing follows the line. */
function readLine(socket: Socket, start = ""): Promise<string> {
  let text = "";
  return new Promise((resolve, reject) => {
    const take = (chunk: Buffer): void => {
      text += chunk.toString("latin1");
      const [found, wanted] = [text.slice(0, start.length), start].map((it) =>
        Buffer.from(it, "latin1"),
      );
      const wrong = found!.length === wanted!.length && !timingSafeEqual(found!, wanted!);
      if (wrong || text.length > MOST_LINE_BYTES) return void socket.destroy();
      if (text.length <= start.length || !text.endsWith("\n")) return;
      socket.off("data", take);
      resolve(Buffer.from(text.slice(start.length), "latin1").toString());
    };
    socket.on("data", take).on("error", reject);
    socket.on("close", () => reject(new Error("the connection was closed")));
  });
}

export interface Guest<Facts> {
  facts: Facts;
  /** Lets the agent go on, and gives the stream to it. */
  admit(): Socket;
}

export interface Invitation {
  text: string;
  close(): void;
}

/** `name` and `secret` are hexadecimal. */
export function invite<Facts>(
  name: string,
  secret: string,
  onGuest: (guest: Guest<Facts>) => void,
): Promise<Invitation> {
  const server = createServer({ noDelay: true }, (socket) => {
    socket.write(`${name}\n`);
    const admit = (): Socket => (socket.write("\n"), socket);
    readLine(socket, secret).then(
      (line) => onGuest({ facts: JSON.parse(line) as Facts, admit }),
      () => socket.destroy(),
    );
  });
  return new Promise((resolve, reject) => {
    server.on("error", reject).listen({ port: 0, backlog: 4096 }, () => {
      const { port } = server.address() as AddressInfo;
      resolve({
        text: [name, secret, port, ownAddresses()].join("/"),
        close: () => server.close(),
      });
    });
  });
}

/** Tries all of the monitor's addresses at once. It settles when the monitor has admitted this agent. */
export async function accept(invitation: string, facts: unknown, seconds: number): Promise<Socket> {
  const [name, secret, port, addresses = ""] = invitation.split("/");
  const sockets = addresses
    .split(",")
    .map((host) => connect({ host, port: Number(port), noDelay: true }));
  const giveUp = (): void =>
    sockets.forEach((it) => it.destroy(new Error(`no answer in ${seconds} s (launch_timeout)`)));
  const timer = setTimeout(giveUp, seconds * 1000);
  const socket = await Promise.any(sockets.map(async (it) => (await readLine(it, name), it)))
    .catch((error: AggregateError) => {
      throw new UserError(
        `cannot reach the host of rank 0 on port ${port} of ${addresses}: ${messageOf(error.errors[0])}`,
        1,
      );
    })
    .finally(() => clearTimeout(timer));
  for (const other of sockets) if (other !== socket) other.destroy();
  socket.write(`${secret}${JSON.stringify(facts)}\n`);
  await readLine(socket).catch(() => {
    throw new UserError("the host of rank 0 gave up on the job", 1);
  });
  return socket;
}
