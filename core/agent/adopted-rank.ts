/** A rank that started with no launcher, and then started this agent. All there is of it is its socket. */
import type { Socket } from "node:net";
import type { Ending } from "../control/channel.js";
import type { Kernel } from "../kernel/kernel.js";

export interface Adoption {
  socket: Socket;
  /** See `selfContained` in the Plan. */
  isSelfContained(kernel: Kernel): boolean;
  /** Runs once the rank's profilers have ended, and before it goes on. */
  onProfiled(): void;
}

export class AdoptedRank {
  /** How it ended is its own parent's business. */
  readonly ended: Promise<Ending>;

  constructor(
    readonly control: Socket,
    private readonly pid: () => number | undefined,
  ) {
    this.ended = new Promise((resolve) =>
      control.once("close", () => resolve({ code: 0, signal: null })),
    );
  }

  write(): void {}
  setFlow(): void {}

  /** A rank exits when it finds that its agent has gone. One that computes has to be killed. */
  signal(signal: NodeJS.Signals): void {
    const pid = this.pid();
    if (signal === "SIGKILL" && pid && !this.control.closed) process.kill(pid, signal);
    else if (signal !== "SIGTSTP" && signal !== "SIGCONT") this.control.end();
  }
}
