/** Shows the other end that this one lives, and notices when the other has fallen silent. */

export interface HeartbeatEvents {
  beat(): void;
  silent(seconds: number): void;
}

/** Silence is counted in beats, not read off a clock, so time that this process spent stopped is none. */
export class Heartbeat {
  /** While this is false, silence means nothing. */
  listening = true;
  private silentBeats = 0;
  private readonly beatSeconds: number;
  private readonly timer: NodeJS.Timeout;

  constructor(
    public limitSeconds: number,
    private readonly events: HeartbeatEvents,
  ) {
    this.beatSeconds = Math.min(1, limitSeconds / 4);
    this.timer = setInterval(() => this.beat(), this.beatSeconds * 1000);
  }

  heard(): void {
    this.silentBeats = 0;
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private beat(): void {
    this.events.beat();
    if (!this.listening || this.silentBeats++ * this.beatSeconds < this.limitSeconds) return;
    this.silentBeats = 0;
    this.events.silent(this.limitSeconds);
  }
}
