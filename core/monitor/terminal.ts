/** The monitor's standard streams. */
import { readFileSync, readlinkSync, write, writeSync } from "node:fs";
import { isatty } from "node:tty";
import { MIB } from "../util/sizes.js";

const MOST_QUEUED_BYTES = MIB;
const RETRY_MILLISECONDS = 10;
const FOREGROUND_POLL_MILLISECONDS = 500;

export interface OutputEvents {
  /** The reader has fallen behind, or has caught up. */
  flow(paused: boolean): void;
  broken(stream: string, error: NodeJS.ErrnoException): void;
}

/** One write at a time across both streams, so that lines stay whole when they share a pipe. */
export class Output {
  private last: Promise<void> = Promise.resolve();
  private queuedBytes = 0;
  private paused = false;

  constructor(
    private readonly events: OutputEvents,
    /** A rank writes to the same streams, and must not find that Node has made them non-blocking. */
    private readonly shared = false,
  ) {
    // Errors come through the callback of the write as well.
    if (!shared)
      for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  }

  write(stream: "stdout" | "stderr", bytes: Uint8Array): void {
    // That rank may exit at any moment, and what is said of it should come first.
    if (this.shared && stream === "stderr") return writeNow(2, bytes);
    this.account(bytes.length);
    this.last = this.last.then(async () => {
      const error = await new Promise<Error | null | undefined>((resolve) => {
        if (this.shared) writeAside(1, bytes, resolve);
        else if (process[stream].isTTY) writeAside(process[stream].fd, bytes, resolve);
        else process[stream].write(bytes, resolve);
      });
      if (error) this.events.broken(stream, error);
      this.account(-bytes.length);
    });
  }

  say(text: string): void {
    this.write("stderr", Buffer.from(`smc: ${text}\n`));
  }

  flushed(): Promise<void> {
    return this.last;
  }

  private account(bytes: number): void {
    this.queuedBytes += bytes;
    if (this.paused ? this.queuedBytes > 0 : this.queuedBytes <= MOST_QUEUED_BYTES) return;
    this.paused = !this.paused;
    this.events.flow(this.paused);
  }
}

/** Node writes to a terminal from its main thread, where Ctrl-S would stop the monitor's heartbeat too. */
function writeAside(fd: number, bytes: Uint8Array, done: (error: Error | null) => void): void {
  write(fd, bytes, (error, written) => {
    if (error?.code === "EAGAIN") setTimeout(writeAside, RETRY_MILLISECONDS, fd, bytes, done);
    else if (error || written === bytes.length) done(error);
    else writeAside(fd, bytes.subarray(written), done);
  });
}

function writeNow(fd: number, bytes: Uint8Array): void {
  let written = 0;
  try {
    written = writeSync(fd, bytes);
  } catch {
    // The rest is tried again, if it can be written at all.
  }
  if (written < bytes.length) writeAside(fd, bytes.subarray(written), () => {});
}

/** The monitor's place on its controlling terminal. */
export function terminalState(): "foreground" | "background" | "none" {
  const stat = readFileSync("/proc/self/stat", "utf8");
  const [, , group, , , foreground] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  if (foreground === "-1") return "none";
  return foreground === group ? "foreground" : "background";
}

/**
 * Node undoes what nohup arranges. So a job with no stream on its terminal outlives that terminal, and
 * the function that this gives tells whether a SIGHUP is only the news that the terminal has gone.
 */
export function watchForHangup(): () => boolean {
  const detached = ![0, 1, 2].some(isatty) && terminalState() !== "none";
  return () => detached && terminalState() === "none";
}

export async function* standardInput(): AsyncGenerator<Uint8Array> {
  try {
    // Node would start its pool of threads, to find nothing there.
    if (readlinkSync("/proc/self/fd/0") === "/dev/null") return;
    // A job in the background would be stopped for reading its terminal.
    while (process.stdin.isTTY && terminalState() === "background")
      await new Promise((resolve) => setTimeout(resolve, FOREGROUND_POLL_MILLISECONDS));
    yield* process.stdin;
  } catch {
    // Input that cannot be read, as under nohup, is input that has ended.
  }
}
