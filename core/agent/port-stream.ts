/**
 * A port's name, and the stream that a call to it opens.
 *
 * An address may lead to another host from here, as that of a container's bridge does. So the port
 * speaks first, and proves that it knows the secret before the caller gives the secret away. Nothing
 * else is parsed until both have.
 */
import { createHash, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { frameOf, FrameReader } from "../control/frames.js";
import { messageOf, UserError } from "../util/errors.js";
import { machineId } from "../util/machine.js";

export interface PortName {
  /** 32 hex digits. */
  secret: string;
  /** A caller on this machine uses loopback. It is "none" for a port that listens on one address. */
  machine: string;
  port: number;
  addresses: string[];
}

/** MPI_MAX_PORT_NAME, in the ABI that has the least. */
const MOST_CHARACTERS = 255;
const NAME = /^smc1\/([\da-f]{32})\/([\w-]+)\/(\d{1,5})\/([\da-f.:,]*)$/;
const KEEPALIVE_MILLISECONDS = 10_000;

export function formatName({ secret, machine, port, addresses }: PortName): string {
  const name = `smc1/${secret}/${machine}/${port}/${addresses.join(",")}`;
  return name.length > MOST_CHARACTERS
    ? name.slice(0, name.lastIndexOf(",", MOST_CHARACTERS))
    : name;
}

export function parseName(text: string): PortName {
  const [, secret, machine, port, addresses] = NAME.exec(text.trim()) ?? [];
  if (!secret || Number(port) > 65535)
    throw new UserError(`"${text.slice(0, 40)}" is not the name of a port that SMC has opened`);
  const list = addresses!.split(",").filter(Boolean);
  return { secret, machine: machine!, port: Number(port), addresses: list };
}

export type PortMessage =
  | { kind: "hello"; version: string; job: string }
  /** From the caller, which has not given up in the meantime. */
  | { kind: "confirm" }
  | { kind: "swap"; bytes: Uint8Array }
  /** The caller's last. If the stream is to `stay`, its end tells each job that the other has ended. */
  | { kind: "done"; stay: boolean };

export class PortStream {
  private readonly messages: AsyncGenerator<PortMessage>;

  constructor(readonly socket: Socket) {
    socket.setNoDelay().setKeepAlive(true, KEEPALIVE_MILLISECONDS);
    this.messages = (async function* () {
      const frames = new FrameReader<PortMessage>();
      for await (const chunk of socket) yield* frames.feed(chunk as Buffer);
    })();
  }

  send(message: PortMessage): void {
    this.socket.write(frameOf(message));
  }

  /** Undefined once the stream has ended, or if something else comes. */
  async next<Kind extends PortMessage["kind"]>(
    kind: Kind,
  ): Promise<(PortMessage & { kind: Kind }) | undefined> {
    const message = (await this.messages.next().catch(() => {}))?.value as PortMessage | undefined;
    return message?.kind === kind ? (message as PortMessage & { kind: Kind }) : undefined;
  }
}

const proofOf = (secret: string): Buffer => createHash("sha256").update(secret).digest();

/** Whether just these bytes come next. */
function receives(socket: Socket, expected: Buffer): Promise<boolean> {
  return new Promise((resolve) => {
    const look = (): void => {
      const bytes = socket.read(expected.length) as Buffer | null;
      if (!bytes) return;
      socket.off("readable", look);
      resolve(bytes.length === expected.length && timingSafeEqual(bytes, expected));
    };
    socket.on("readable", look).once("close", () => resolve(false));
  });
}

/** The port's side. */
export async function admit(socket: Socket, secret: string): Promise<PortStream | undefined> {
  socket.on("error", () => {}).write(proofOf(secret));
  if (await receives(socket, Buffer.from(secret))) return new PortStream(socket);
  socket.destroy();
  return undefined;
}

/** The caller's side. It tries every address at once, until `signal`. */
export async function call(name: PortName, signal: AbortSignal): Promise<PortStream> {
  const hosts = name.machine === machineId() ? ["127.0.0.1"] : name.addresses;
  const sockets = hosts.map((host) => connect({ host, port: name.port, signal }));
  const attempts = sockets.map(async (socket, index) => {
    const refuse = (reason: string): never => {
      throw new Error(`${hosts[index]}: ${reason}`);
    };
    socket.on("error", () => {});
    await once(socket, "connect").catch((error) =>
      refuse(signal.aborted ? "no answer" : messageOf(error)),
    );
    if (await receives(socket, proofOf(name.secret))) return socket;
    return refuse(signal.aborted ? "no answer" : "something else listens there");
  });
  let found: Socket | undefined;
  try {
    found = await Promise.any(attempts);
    found.write(name.secret);
    return new PortStream(found);
  } catch (error) {
    const reasons = (error as AggregateError).errors.map(messageOf).join("; ");
    throw new UserError(
      `the port has been closed, or cannot be reached from here (${reasons || "its host has no network"})`,
    );
  } finally {
    for (const socket of sockets) if (socket !== found) socket.destroy();
  }
}
