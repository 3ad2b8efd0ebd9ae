import { dirname } from "node:path";

const ownFolder = dirname(import.meta.url);

/** A call that was wrong, or that failed. Its stack starts at the caller's own line. */
export class MpiError extends Error {
  protected static readonly kind: string = "MpiError";

  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    const name = (this.name = new.target.kind);
    const frames = (this.stack ?? "").split("\n").filter((line) => /^\s+at /.test(line));
    const callers = frames.filter(
      (line) => !line.includes(ownFolder) && !line.includes("node:internal"),
    );
    this.stack = [`${name}: ${message}`, ...callers].join("\n");
  }
}

/** Under --survive: the call needed a rank that has died. */
export class RankFailedError extends MpiError {
  protected static override readonly kind = "RankFailedError";

  constructor(
    message: string,
    /** All that are known here to have died, as the communicator's sends number them. */
    readonly ranks: readonly number[],
  ) {
    super(message);
  }
}

/** Some rank has revoked the communicator. */
export class RevokedError extends MpiError {
  protected static override readonly kind = "RevokedError";
}

let worldRank: number | undefined;

/** From now on, errors say which rank they come from. */
export function speakAs(rank: number): void {
  worldRank = rank;
  // Node would head its report with the line that threw, which is SMC's and no help.
  process.on("uncaughtExceptionMonitor", (error) => {
    if (
      !(error instanceof MpiError) ||
      process.listenerCount("uncaughtException") > 0 ||
      process.hasUncaughtExceptionCaptureCallback()
    )
      return;
    console.error(error.stack);
    process.exit(1);
  });
}

export function refuse(call: string, problem: string, cause?: unknown): never {
  const rank = worldRank === undefined ? "" : `rank ${worldRank}: `;
  throw new MpiError(`${rank}${call}: ${problem}`, cause === undefined ? undefined : { cause });
}

export function errorFromAddon(
  kind: "refused" | "failed" | "revoked",
  text: string,
  ranks: number[],
): MpiError {
  const message = `rank ${worldRank}: ${text}`;
  if (kind === "failed") return new RankFailedError(message, ranks);
  return kind === "revoked" ? new RevokedError(message) : new MpiError(message);
}

/** A value as a message names it. */
export function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  const kind = (value.constructor as { name?: string } | undefined)?.name ?? "Object";
  return `${/^[AEIO]/.test(kind) ? "an" : "a"} ${kind}`;
}
