/** Suspends and resumes the whole job, and keeps the time for which it has run. */
import type { ToAgent } from "../control/channel.js";
import { terminalState } from "./terminal.js";

/** For the word to leave for the agents before the monitor itself stops. */
const PARTING_MILLISECONDS = 50;
/** A supervisor that has only just been started would miss the signal. */
const SETTLING_MILLISECONDS = 250;

export class Suspension {
  private suspended = false;
  private started = false;
  private parting: NodeJS.Timeout | undefined;
  private limit: { milliseconds: number; expire(): void } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private runningSince = 0;

  constructor(private readonly broadcast: (message: ToAgent) => void) {}

  listen(): void {
    process.on("SIGUSR1", () => this.set(true));
    process.on("SIGTSTP", () => this.fromKeyboard());
    for (const signal of ["SIGUSR2", "SIGCONT"]) process.on(signal, () => this.set(false));
  }

  /** The ranks have been started. `expire` is called once they have run for `seconds`, unless 0. */
  start(seconds: number, expire: () => void): void {
    this.started = true;
    if (seconds > 0) this.limit = { milliseconds: seconds * 1000, expire };
    if (!this.suspended) return this.runClock();
    setTimeout(() => this.suspended && this.signalRanks(), SETTLING_MILLISECONDS);
  }

  /** A shell gives its prompt back only if the monitor stops too. Elsewhere it stays on watch. */
  private fromKeyboard(): void {
    this.set(true);
    if (terminalState() !== "foreground") return;
    this.broadcast({ kind: "monitorStops", stopped: true });
    this.parting ??= setTimeout(() => process.kill(process.pid, "SIGSTOP"), PARTING_MILLISECONDS);
  }

  private set(suspended: boolean): void {
    if (!suspended && this.parting) {
      clearTimeout(this.parting);
      this.parting = undefined;
      this.broadcast({ kind: "monitorStops", stopped: false });
    }
    if (suspended === this.suspended) return;
    this.suspended = suspended;
    if (!this.started) return;
    this.signalRanks();
    if (!suspended) return this.runClock();
    clearTimeout(this.timer);
    if (this.limit) this.limit.milliseconds -= performance.now() - this.runningSince;
  }

  private signalRanks(): void {
    this.broadcast({ kind: "signal", signal: this.suspended ? "SIGTSTP" : "SIGCONT" });
  }

  private runClock(): void {
    this.runningSince = performance.now();
    if (this.limit)
      this.timer = setTimeout(this.limit.expire, Math.max(0, this.limit.milliseconds));
  }
}
