/** The monitor's standard streams. */
import { readFileSync } from "node:fs";
import { MIB } from "../sizes.js";

const MOST_QUEUED_BYTES = MIB;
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

  constructor(private readonly events: OutputEvents) {
    // Errors come through the callback of the write as well.
    for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  }

  write(stream: "stdout" | "stderr", bytes: Uint8Array): void {
    this.account(bytes.length);
    this.last = this.last.then(async () => {
      const error = await new Promise<Error | null | undefined>((resolve) =>
        process[stream].write(bytes, resolve),
      );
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

/** A job in the background would be stopped for reading its terminal. */
function mayRead(): boolean {
  if (!process.stdin.isTTY) return true;
  const stat = readFileSync("/proc/self/stat", "utf8");
  const [, , group, , , foreground] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return foreground === group || foreground === "-1";
}

/** Passes standard input on a chunk at a time, and then null. `forward` says whether more is wanted. */
export async function forwardInput(
  forward: (bytes: Uint8Array | null) => Promise<boolean>,
): Promise<void> {
  try {
    while (!mayRead())
      await new Promise((resolve) => setTimeout(resolve, FOREGROUND_POLL_MILLISECONDS));
    for await (const chunk of process.stdin) if (!(await forward(chunk as Buffer))) return;
  } catch {
    // Input that cannot be read, as under nohup, is input that has ended.
  }
  await forward(null);
}
