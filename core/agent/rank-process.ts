/** One rank's process, under its supervisor (native/tools/supervisor.cc), and its standard streams. */
import { closeSync } from "node:fs";
import { Socket } from "node:net";
import { delimiter } from "node:path";
import { messageOf } from "../util/errors.js";
import { libraries, nativeFile } from "../util/paths.js";
import { signalNamed } from "../util/signals.js";
import { system } from "../util/system.js";
import type { Ending } from "../control/channel.js";
import { Lines } from "./lines.js";

/** Where a rank finds its socket, and then its inherited files: clear of those that shell scripts use. */
export const CONTROL_DESCRIPTOR = 20;

export interface RankOrder {
  rank: number;
  size: number;
  command: readonly string[];
  directory: string | undefined;
  /** Added to the agent's. */
  environment: Readonly<Record<string, string>>;
  cpus: readonly number[];
  readsInput: boolean;
  promptly: boolean;
  /** The agent's descriptors, which the rank gets after CONTROL_DESCRIPTOR in this order. */
  files: readonly number[];
  onOutput(stream: "stdout" | "stderr", bytes: Buffer): void;
}

export class RankProcess {
  readonly control: Socket;
  /** Settles once the process has gone, and all that it wrote has been passed on. */
  readonly ended: Promise<Ending>;
  /** Its process id, until it has ended. */
  private supervisor: number | undefined;
  private readonly input: Socket | undefined;
  private readonly outputs: Socket[];

  constructor(order: RankOrder) {
    const { pid, stdin, stdout, stderr, control } = startSupervisor(order);
    this.supervisor = pid;
    this.control = new Socket({ fd: control });
    this.input =
      stdin === undefined
        ? undefined
        : new Socket({ fd: stdin, readable: false }).on("error", () => {});
    this.outputs = [this.read(stdout, "stdout", order), this.read(stderr, "stderr", order)];
    const closed = this.outputs.map(
      (socket) => new Promise((resolve) => socket.once("close", resolve)),
    );
    // The supervisor holds the other end for as long as it lives.
    const exited = new Promise<Ending>((resolve) =>
      this.control.once("close", () => {
        this.supervisor = undefined;
        resolve(endingOf(pid));
      }),
    );
    this.ended = Promise.all([exited, ...closed]).then(([ending]) => {
      this.input?.destroy();
      return ending;
    });
  }

  private read(fd: number, stream: "stdout" | "stderr", order: RankOrder): Socket {
    const lines = new Lines((bytes) => order.onOutput(stream, bytes), order.promptly);
    return new Socket({ fd, writable: false })
      .on("data", (chunk) => lines.write(chunk))
      .on("close", () => lines.flush());
  }

  /** `taken` learns whether the rank has closed its input. */
  write(bytes: Uint8Array | null, taken: (closed: boolean) => void): void {
    if (bytes && this.input) return void this.input.write(bytes, (error) => taken(Boolean(error)));
    this.input?.destroy();
    taken(true);
  }

  /** While paused, the rank blocks once its pipe is full. */
  setFlow(paused: boolean): void {
    for (const output of this.outputs) output[paused ? "pause" : "resume"]();
  }

  /** SIGKILL also ends whatever the rank has started. */
  signal(signal: NodeJS.Signals): void {
    if (this.supervisor) process.kill(this.supervisor, signal === "SIGKILL" ? "SIGPWR" : signal);
  }
}

/** The agent's ends of the rank's streams. */
interface Started {
  pid: number;
  stdin: number | undefined;
  stdout: number;
  stderr: number;
  control: number;
}

export function withOwnLibraries({
  LD_LIBRARY_PATH: others,
}: NodeJS.ProcessEnv): Record<string, string> {
  return { LD_LIBRARY_PATH: [libraries, others].filter(Boolean).join(delimiter) };
}

function startSupervisor(order: RankOrder): Started {
  const inherited = { ...process.env, ...order.environment };
  const environment = {
    ...inherited,
    SMC_RANK: order.rank,
    SMC_SIZE: order.size,
    SMC_AGENT_FD: CONTROL_DESCRIPTOR,
    ...withOwnLibraries(inherited),
  };
  try {
    const stdin = order.readsInput ? system().pipe() : undefined;
    const [stdout, stderr, control] = [system().pipe(), system().pipe(), system().socketPair()];
    const own = [stdin?.[0], stdout[1], stderr[1]];
    own[CONTROL_DESCRIPTOR] = control[1];
    const settings = [String(process.pid), order.cpus.join(","), order.directory ?? ""];
    const pid = system().spawn(
      [nativeFile("smc-supervisor"), ...settings, ...order.command],
      Object.entries(environment).map(([name, value]) => `${name}=${value}`),
      [...own, ...order.files],
    );
    for (const fd of own) if (fd !== undefined) closeSync(fd);
    return { pid, stdin: stdin?.[1], stdout: stdout[0], stderr: stderr[0], control: control[0] };
  } catch (error) {
    throw new Error(`${messageOf(error)} (see ulimit -u and ulimit -n)`, { cause: error });
  }
}

function endingOf(pid: number): Ending {
  const [code, number] = system().reap(pid);
  if (number === 0) return { code, signal: null };
  const signal = signalNamed(number);
  // Real-time signals have no name.
  return signal ? { code: null, signal } : { code: 128 + number, signal: null };
}
