/** mpid: it starts an agent, as its own user, for each caller who holds the key. It keeps no state. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer as createListener, type Server, type Socket } from "node:net";
import { userInfo } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { createServer, type TLSSocket } from "node:tls";
import { KIB, messageOf, UserError } from "smc/plugin";
import { IDENTITY, tlsOptions, type Request } from "./protocol.js";

/** A caller needs a few round trips, so the oldest of this many strangers is none. */
const MOST_STRANGERS = 256;
const HANDSHAKE_MILLISECONDS = 10_000;
const MOST_REQUEST_BYTES = 256 * KIB;
/** A daemon that was killed a moment ago may still hold the port. */
const BIND_TRIES = 20;
const BIND_MILLISECONDS = 100;

export interface Service {
  key: Buffer;
  port: number;
  /** By default every address. */
  address?: string;
  agentCommand: readonly string[];
  log(text: string): void;
}

export async function serve(service: Service): Promise<void> {
  const tls = createServer({
    ...tlsOptions,
    handshakeTimeout: HANDSHAKE_MILLISECONDS,
    pskCallback: (_socket, identity) => (identity === IDENTITY ? service.key : null),
  });
  /** Connections that have yet to prove the key, oldest first. */
  const strangers = new Map<string, Socket>();
  const endsOf = (socket: Socket): string =>
    `${socket.remoteAddress} ${socket.remotePort} ${socket.localAddress}`;

  const listener = createListener({ noDelay: true }, (socket) => {
    const ends = endsOf(socket);
    strangers.set(ends, socket);
    socket.on("error", () => {}).once("close", () => strangers.delete(ends));
    if (strangers.size > MOST_STRANGERS) {
      const [oldest, stranger] = strangers.entries().next().value!;
      strangers.delete(oldest);
      stranger.destroy();
    }
    tls.emit("connection", socket);
  });
  tls.on("tlsClientError", (error: NodeJS.ErrnoException, socket) => {
    if (/BAD_RECORD_MAC/.test(error.code ?? "")) service.log("refused a caller with a wrong key");
    socket.destroy();
  });
  tls.on("secureConnection", (socket) => {
    strangers.delete(endsOf(socket));
    welcome(socket, service);
  });
  await listen(listener, service);
  listener.on("error", (error) => service.log(`cannot accept a caller: ${messageOf(error)}`));
}

async function listen(listener: Server, { port, address }: Service): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      return void (await once(listener.listen({ port, host: address }), "listening"));
    } catch (error) {
      const taken = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
      if (taken && tries < BIND_TRIES) await sleep(BIND_MILLISECONDS);
      else {
        const hint = taken ? ". Is a daemon running already? Each user needs a port" : "";
        throw new UserError(`cannot listen on port ${port}: ${messageOf(error)}${hint}`);
      }
    }
  }
}

function welcome(socket: TLSSocket, service: Service): void {
  const caller = socket.remoteAddress?.replace(/^::ffff:/, "");
  const refuse = (reason: string): void => {
    service.log(`refused ${caller}: ${reason}`);
    socket.end(`mpid: ${reason}\n`, () => socket.destroy());
  };
  let received = Buffer.alloc(0);
  const late = setTimeout(() => socket.destroy(), HANDSHAKE_MILLISECONDS);
  const read = (chunk: Buffer): void => {
    received = Buffer.concat([received, chunk]);
    if (!chunk.includes("\n") && received.length <= MOST_REQUEST_BYTES) return;
    clearTimeout(late);
    socket.off("data", read).pause();
    try {
      startAgent(socket, parseRequest(received), service.agentCommand, (text) =>
        service.log(`job from ${caller}: ${text}`),
      );
    } catch (error) {
      refuse(messageOf(error));
    }
  };
  socket.on("error", () => {}).on("data", read);
}

function parseRequest(line: Buffer): Request {
  if (line.length > MOST_REQUEST_BYTES) throw new Error("the request is too long");
  const request = JSON.parse(String(line)) as Request | null;
  if (request?.version !== 1) throw new Error("the request is from another release of SMC");
  if (request.user !== undefined && request.user !== userInfo().username)
    throw new Error(`it runs jobs only as ${userInfo().username}`);
  return request;
}

/** The agent ends its ranks and itself when its input ends, as it does if this daemon dies. */
function startAgent(
  socket: TLSSocket,
  { variables }: Request,
  [program, ...words]: readonly string[],
  log: (text: string) => void,
): void {
  const agent = spawn(program!, words, { env: { ...process.env, ...variables }, detached: true });
  agent.once("error", (error) => socket.end(`mpid: cannot start an agent: ${messageOf(error)}\n`));
  if (agent.pid === undefined) return;
  log(`started agent ${agent.pid}`);
  socket.pipe(agent.stdin).on("error", () => {});
  agent.stdout.pipe(socket);
  agent.stderr.setEncoding("utf8").on("data", (text: string) => log(text.trimEnd()));
  socket.once("close", () => {
    agent.stdin.destroy();
    agent.stdout.destroy();
  });
  // A caller that has vanished would never close its side.
  agent.once("close", () => setTimeout(() => socket.destroy(), HANDSHAKE_MILLISECONDS));
}
