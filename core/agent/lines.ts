/** Cuts a rank's output at line ends, so that the lines of different ranks never mix. */
import { MIB } from "../util/sizes.js";

/** Output with no line ends at all must not grow the agent without bound. */
const LONGEST_LINE = 16 * MIB;
const PROMPT_MILLISECONDS = 100;

export class Lines {
  private held: Buffer[] = [];
  private heldBytes = 0;
  private timer: NodeJS.Timeout | undefined;

  /** With `promptly`, an unfinished line such as a prompt goes out after a moment too. */
  constructor(
    private readonly emit: (bytes: Buffer) => void,
    private readonly promptly: boolean,
  ) {}

  write(chunk: Buffer): void {
    const end = chunk.lastIndexOf("\n") + 1;
    if (end > 0) {
      this.held.push(chunk.subarray(0, end));
      this.flush();
    }
    if (end === chunk.length) return;
    this.held.push(chunk.subarray(end));
    this.heldBytes += chunk.length - end;
    if (this.heldBytes >= LONGEST_LINE) this.flush();
    else if (this.promptly) this.timer ??= setTimeout(() => this.flush(), PROMPT_MILLISECONDS);
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.held.length > 0)
      this.emit(this.held.length === 1 ? this.held[0]! : Buffer.concat(this.held));
    this.held = [];
    this.heldBytes = 0;
  }
}
