/** One rank's process, under its shepherd (native/shepherd), and its standard streams. */
import { spawn, type ChildProcess, type StdioOptions } from "node:child_process";
import { closeSync } from "node:fs";
import { Socket } from "node:net";
import { delimiter } from "node:path";
import { libraries, nativeFile } from "../paths.js";
import { system } from "../system.js";
import type { Ending } from "./channel.js";
import { Lines } from "./lines.js";

/** Where a rank finds its socket, and then its inherited files: clear of those that shell scripts use. */
export const CONTROL_DESCRIPTOR = 20;

/** The second holds what stands in for other MPIs' libraries; see native/foreign. */
const searched = [libraries, nativeFile("")];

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
  private readonly shepherd: ChildProcess;
  private readonly input: Socket | undefined;
  private readonly outputs: Socket[];

  constructor(order: RankOrder) {
    const stdin = order.readsInput ? system().pipe() : undefined;
    const [stdout, stderr] = [system().pipe(), system().pipe()];
    const unused = Array<"ignore">(CONTROL_DESCRIPTOR - 3).fill("ignore");
    const stdio: StdioOptions = [
      stdin?.[0] ?? "ignore",
      stdout[1],
      stderr[1],
      ...unused,
      "pipe",
      ...order.files,
    ];
    const env = { ...process.env, ...order.environment };
    this.shepherd = spawn(
      nativeFile("smc-shepherd"),
      [String(process.pid), order.cpus.join(","), ...order.command],
      {
        stdio,
        cwd: order.directory,
        env: {
          ...env,
          SMC_RANK: String(order.rank),
          SMC_SIZE: String(order.size),
          SMC_AGENT_FD: String(CONTROL_DESCRIPTOR),
          LD_LIBRARY_PATH: [...searched, env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter),
        },
      },
    );
    if (this.shepherd.pid === undefined) {
      this.shepherd.on("error", () => {});
      throw new Error("no more processes or open files are allowed (see ulimit -u and ulimit -n)");
    }
    for (const fd of [stdin?.[0], stdout[1], stderr[1]]) if (fd !== undefined) closeSync(fd);

    this.control = (this.shepherd.stdio as unknown[])[CONTROL_DESCRIPTOR] as Socket;
    this.input = stdin && new Socket({ fd: stdin[1], readable: false }).on("error", () => {});
    this.outputs = [this.read(stdout[0], "stdout", order), this.read(stderr[0], "stderr", order)];
    const closed = this.outputs.map(
      (socket) => new Promise((resolve) => socket.once("close", resolve)),
    );
    const exited = new Promise<Ending>((resolve) =>
      this.shepherd.once("close", (code, signal) => resolve({ code, signal })),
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
    this.shepherd.kill(signal === "SIGKILL" ? "SIGPWR" : signal);
  }
}
