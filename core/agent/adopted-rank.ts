/** A rank that this agent did not start: it started the agent, or found it. All there is of it is its socket. */
import type { Socket } from "node:net";
import type { Ending } from "../control/channel.js";
import type { Kernel } from "../kernel/kernel.js";

export interface AdoptedProcess {
  readonly control: Socket;
  readonly ended: Promise<Ending>;
  signal(signal: NodeJS.Signals): void;
}

export interface Adoption {
  /** `pid` is known once the rank has joined. */
  adopt(rank: number, pid: () => number | undefined): AdoptedProcess;
  /** The CPUs that a launcher has given the rank. */
  cpusOf?: (rank: number) => number[];
  /** See `selfContained` in the Plan. */
  isSelfContained?(kernel: Kernel): boolean;
  /** Runs once a rank's profilers have ended, and before it goes on. */
  onProfiled?: () => void;
}

/** The one rank of a program with no launcher. */
export class LoneRank implements AdoptedProcess {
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

  /** A rank exits when it finds that its agent has gone. One that computes has to be killed. */
  signal(signal: NodeJS.Signals): void {
    const pid = this.pid();
    if (signal === "SIGKILL" && pid && !this.control.closed) process.kill(pid, signal);
    else if (signal !== "SIGTSTP" && signal !== "SIGCONT") this.control.end();
  }
}
