/** The ports that this host's ranks have opened, and the channels that calls to ports have made. */
import { once } from "node:events";
import { createServer, isIP, type AddressInfo, type Server, type Socket } from "node:net";
import { networkInterfaces } from "node:os";
import type { Job } from "../control/channel.js";
import { version } from "../control/frames.js";
import { randomText } from "../job/job.js";
import { messageOf, UserError } from "../util/errors.js";
import { machineId } from "../util/machine.js";
import { admit, call, formatName, parseName, type PortStream } from "./port-stream.js";

/** Callers prove the secret at once, so the oldest of this many that have not is a stranger. */
const MOST_UNPROVEN = 256;
const MOST_SECONDS = 2_000_000;

interface Port {
  rank: number;
  server: Server;
  unproven: Set<Socket>;
  callers: PortStream[];
  /** Wakes the accepts that wait. */
  changes: EventTarget;
}

interface Channel {
  rank: number;
  stream: PortStream;
  otherJob: string;
  called: boolean;
  complete?: boolean;
}

function ownAddresses(): string[] {
  const all = Object.values(networkInterfaces()).flatMap((list = []) => list);
  const outer = all.filter(({ internal, scopeid }) => !internal && !scopeid);
  return outer.sort((a, b) => a.family.localeCompare(b.family)).map(({ address }) => address);
}

/** It can be cleared, since a socket that is given a signal is destroyed by it at any later time. */
function deadline(seconds: number | undefined): { signal: AbortSignal; clear(): void } {
  const controller = new AbortController();
  const timer =
    seconds === undefined
      ? undefined
      : setTimeout(() => controller.abort(), Math.min(seconds, MOST_SECONDS) * 1000);
  return { signal: controller.signal, clear: () => clearTimeout(timer) };
}

export class Ports {
  private readonly open = new Map<string, Port>();
  private readonly channels = new Map<number, Channel>();
  private nextChannel = 1;
  /** Other jobs, to which a stream stays open. */
  private readonly watched = new Set<string>();

  constructor(private readonly onJobEnded: (job: string) => void) {}

  async openPort(rank: number, { ip_address, ip_port }: Record<string, string>): Promise<string> {
    if (ip_address !== undefined && !isIP(ip_address))
      throw new UserError(`ip_address: found "${ip_address}", but it must be an IP address`);
    const secret = randomText(16);
    const server = createServer((socket) => void this.screen(port, socket, secret));
    const port: Port = {
      rank,
      server,
      unproven: new Set(),
      callers: [],
      changes: new EventTarget(),
    };
    try {
      await once(server.listen({ host: ip_address, port: Number(ip_port ?? 0) }), "listening");
    } catch (error) {
      throw new UserError(`cannot listen: ${messageOf(error)}`);
    }
    server.on("error", () => {}); // a caller that cannot be accepted is told by its own timeout
    const name = formatName({
      secret,
      machine: ip_address === undefined ? machineId() : "none",
      port: (server.address() as AddressInfo).port,
      addresses: ip_address === undefined ? ownAddresses() : [ip_address],
    });
    this.open.set(name, port);
    return name;
  }

  closePort(name: string): void {
    const { server, unproven, callers, changes } = this.portNamed(name);
    this.open.delete(name);
    server.close();
    for (const socket of [...unproven, ...callers.map((it) => it.socket)]) socket.destroy();
    changes.dispatchEvent(new Event("change"));
  }

  /** Gives a channel, as `dial` does. */
  async accept(job: Job, rank: number, name: string, seconds?: number): Promise<number> {
    const { signal, clear } = deadline(seconds);
    try {
      for (;;) {
        const { callers, changes } = this.portNamed(name);
        const stream = callers.shift();
        if (!stream) {
          await once(changes, "change", { signal }).catch(() => {
            throw new UserError(`nobody connected to the port in ${seconds} s`);
          });
          continue;
        }
        const hello = await stream.next("hello");
        stream.send({ kind: "hello", version: version(), job: job.id });
        if (hello && (await stream.next("confirm")))
          return this.add({ rank, stream, otherJob: hello.job, called: false });
        stream.socket.destroy();
      }
    } finally {
      clear();
    }
  }

  async dial(job: Job, rank: number, name: string, seconds: number): Promise<number> {
    const address = parseName(name);
    const { signal, clear } = deadline(seconds);
    try {
      const stream = await call(address, signal);
      stream.send({ kind: "hello", version: version(), job: job.id });
      const hello = await stream.next("hello");
      if (hello?.version === version()) {
        stream.send({ kind: "confirm" });
        return this.add({ rank, stream, otherJob: hello.job, called: true });
      }
      stream.socket.destroy();
      throw new UserError(
        hello
          ? `the port's job has SMC ${hello.version}, but this one has ${version()}`
          : signal.aborted
            ? `the port is open, but nobody accepted in ${seconds} s (port_timeout)`
            : "the port was closed before anybody accepted",
      );
    } finally {
      clear();
    }
  }

  async swap(number: number, bytes: Uint8Array, last: boolean): Promise<Uint8Array> {
    const channel = this.channels.get(number)!;
    channel.stream.send({ kind: "swap", bytes });
    const answer = await channel.stream.next("swap");
    if (!answer) throw new UserError("the other side went away while the two were connecting");
    channel.complete = last;
    return answer.bytes;
  }

  /** A rank may wait for one of another job that never sent it anything, so one stream stays. */
  async closeChannel(job: Job, number: number): Promise<void> {
    const { stream, otherJob, called, complete } = this.channels.get(number)!;
    this.channels.delete(number);
    if (!complete) return void stream.socket.destroy();
    const stay = called
      ? otherJob !== job.id && !this.watched.has(otherJob)
      : ((await stream.next("done"))?.stay ?? otherJob !== job.id);
    if (called) stream.send({ kind: "done", stay });
    if (!stay) return stream.socket.destroySoon();
    this.watched.add(otherJob);
    await stream.next("done");
    this.watched.delete(otherJob);
    this.onJobEnded(otherJob);
  }

  rankEnded(rank: number): void {
    for (const [name, port] of this.open) if (port.rank === rank) this.closePort(name);
    for (const [number, channel] of this.channels) {
      if (channel.rank !== rank) continue;
      this.channels.delete(number);
      channel.stream.socket.destroy();
    }
  }

  private async screen(port: Port, socket: Socket, secret: string): Promise<void> {
    const [oldest] = port.unproven.add(socket);
    if (port.unproven.size > MOST_UNPROVEN) oldest!.destroy();
    const stream = await admit(socket, secret);
    port.unproven.delete(socket);
    if (!stream) return;
    port.callers.push(stream);
    port.changes.dispatchEvent(new Event("change"));
  }

  private portNamed(name: string): Port {
    const port = this.open.get(name);
    if (port) return port;
    parseName(name);
    throw new UserError(
      "the port has been closed, or was opened on another host or by another job",
    );
  }

  private add(channel: Channel): number {
    this.channels.set(this.nextChannel, channel);
    return this.nextChannel++;
  }
}
