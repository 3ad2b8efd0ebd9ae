/**
 * An agent's end of the stream to a monitor on another host, or to an agent that relays for it. The
 * agent lives as long as the stream does.
 */
import { writeSync } from "node:fs";
import type { Readable, Writable } from "node:stream";
import { messageOf, type UserError } from "../util/errors.js";
import type { MonitorChannel, ToAgent } from "../control/channel.js";
import {
  frameOf,
  FrameReader,
  greeting,
  unpacked,
  type Downward,
  type Upward,
} from "../control/frames.js";
import { Heartbeat } from "../control/heartbeat.js";
import { adopt, enterDirectory, type ProcessEnvironment } from "../control/environment.js";

const MOST_QUEUED_BYTES = 1 << 20;
const HEARTBEAT = { kind: "heartbeat" } as const;

export class RemoteMonitor implements MonitorChannel {
  /** Known from the first message on. */
  inherited: ProcessEnvironment | undefined;
  private listener: (message: ToAgent) => void = () => {};
  private readonly write: (bytes: Buffer | string) => void;
  /** Why the caller's working directory could not be entered. */
  private noDirectory: UserError | undefined;
  private heartbeat: Heartbeat | undefined;
  private left = false;
  /** Output waits while either the monitor's reader or the way there has fallen behind. */
  private readonly behind = { reader: false, carrier: false };

  constructor(
    private readonly input: Readable,
    private readonly output: Writable,
    private readonly exit: (status: number) => void,
  ) {
    this.write = output.write.bind(output);
  }

  listen(listener: (message: ToAgent) => void): void {
    this.listener = listener;
    const frames = new FrameReader<Downward>();
    this.input.on("data", (chunk: Buffer) => {
      this.heartbeat?.heard();
      try {
        for (const message of frames.feed(chunk)) this.handle(message);
      } catch (error) {
        this.leave(`cannot follow the monitor: ${messageOf(error)}`);
      }
    });
    this.input.on("end", () => this.leave()).on("error", () => this.leave());
    this.output.on("error", () => this.leave()).on("drain", () => this.lag("carrier", false));
    this.write(greeting());
    if (this.output === process.stdout) this.forwardOwnOutput();
  }

  send(message: Upward): void {
    if (this.left) return;
    this.write(frameOf(message));
    if (this.output.writableLength > MOST_QUEUED_BYTES) this.lag("carrier", true);
  }

  /** What a plugin prints goes where it would on the monitor's host, and not between the frames. */
  private forwardOwnOutput(): void {
    for (const stream of ["stdout", "stderr"] as const) {
      process[stream].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
        this.send({ kind: "printed", stream, bytes: Buffer.from(chunk) });
        const done = rest.at(-1);
        if (typeof done === "function") process.nextTick(done);
        return true;
      };
    }
  }

  private handle(message: Downward): void {
    switch (message.kind) {
      case "heartbeat":
        return;
      case "packedPrepare":
      case "packedRelay":
        return this.handle(unpacked(message));
      case "settle":
        this.settle(message.inherited);
        this.heartbeat = new Heartbeat(message.silenceSeconds, {
          beat: () => this.send(HEARTBEAT),
          silent: (seconds) => this.leave(`lost the monitor: no word from it for ${seconds} s`),
        });
        return;
      case "prepare": {
        const { noDirectory } = this;
        if (noDirectory && message.job.programs.some(({ directory }) => directory === undefined))
          return this.send({
            kind: "failed",
            status: noDirectory.status,
            text: noDirectory.message,
          });
        return this.listener(message);
      }
      case "flow":
        return this.lag("reader", message.paused);
      case "monitorStops":
        this.heartbeat!.listening = !message.stopped;
        return;
      default:
        return this.listener(message);
    }
  }

  private settle(inherited: ProcessEnvironment): void {
    adopt((this.inherited = inherited));
    try {
      enterDirectory(inherited);
    } catch (error) {
      this.noDirectory = error as UserError;
    }
  }

  private lag(cause: keyof typeof this.behind, behind: boolean): void {
    if (this.behind[cause] === behind) return;
    this.behind[cause] = behind;
    this.listener({ kind: "flow", paused: this.behind.reader || this.behind.carrier });
  }

  /** Each rank's supervisor sees the agent go, and kills all that the rank has started. */
  private leave(complaint?: string): void {
    if (this.left) return;
    this.left = true;
    try {
      if (complaint) writeSync(2, `smc agent: ${complaint}, so this host's ranks are ended\n`);
    } catch {
      // Nobody is left to tell.
    }
    this.exit(complaint ? 1 : 0);
  }
}
