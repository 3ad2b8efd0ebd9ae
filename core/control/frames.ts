/**
 * The stream between the monitor and an agent on another host. The agent opens with a line of text,
 * which the monitor can find behind any login banner. After it both send frames: a length of 32 bits,
 * a serialized message and a newline, for the sake of carriers that pass on whole lines.
 */
import { deserialize, serialize } from "node:v8";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import manifest from "../../package.json" with { type: "json" };
import { fingerprint } from "./messages.js";
import { MIB } from "../util/sizes.js";
import type { FromAgent, Job, ToAgent } from "./channel.js";
import type { ProcessEnvironment } from "./environment.js";

/** A heartbeat says only that its sender lives. */
type Beat = { kind: "heartbeat" };

/** "prepare" describes every rank, and so is made small once, however many hosts get it. */
type Packed = { kind: "packed"; job: Uint8Array; host: number };

export type Downward =
  | ToAgent
  | Beat
  | Packed
  /** The first frame. */
  | { kind: "settle"; inherited: ProcessEnvironment; silenceSeconds: number };
export type Upward = FromAgent | Beat;

const LENGTH_BYTES = 4;
const MOST_FRAME_BYTES = 1024 * MIB;
const NEWLINE = Buffer.from("\n");

export const GREETING = /\0smc agent (.*)\n/;

/** Both ends must agree on all of it. The last part is the version of V8's serialization. */
export function version(): string {
  return `${manifest.version} (protocol ${fingerprint()}.${serialize(0)[1]})`;
}

export function greeting(): string {
  return `\0smc agent ${version()}\n`;
}

export function frameOf(message: { kind: string }): Buffer {
  const body = serialize(message);
  const frame = Buffer.concat([Buffer.alloc(LENGTH_BYTES), body, NEWLINE]);
  frame.writeUInt32LE(body.length);
  return frame;
}

/** Each rank's program and host are given as steps from the last rank's, which deflate to little. */
type PackedJob = Omit<Job, "ranks"> & { steps: Int32Array };

const packs = new WeakMap<Job, Buffer>();

export function packed(message: ToAgent): Downward {
  if (message.kind !== "prepare") return message;
  const { job, host } = message;
  if (!packs.has(job)) {
    const { ranks, ...rest } = job;
    const steps = Int32Array.from(
      ranks.flatMap((it, rank) => {
        const last = ranks[rank - 1] ?? { program: 0, host: 0 };
        return [it.program - last.program, it.host - last.host];
      }),
    );
    packs.set(job, deflateRawSync(serialize({ ...rest, steps } satisfies PackedJob)));
  }
  return { kind: "packed", job: packs.get(job)!, host };
}

export function unpacked(message: Packed): ToAgent {
  const { steps, ...rest } = deserialize(inflateRawSync(message.job)) as PackedJob;
  const ranks: Job["ranks"] = [];
  for (let at = 0, program = 0, host = 0; at < steps.length; at += 2)
    ranks.push({ program: (program += steps[at]!), host: (host += steps[at + 1]!) });
  return { kind: "prepare", job: { ...rest, ranks }, host: message.host };
}

/** Turns a stream back into messages. Throws on anything that is not a frame. */
export class FrameReader<Message> {
  private chunks: Buffer[] = [];
  private held = 0;
  private needed = LENGTH_BYTES + 1;

  *feed(chunk: Buffer): Generator<Message> {
    this.chunks.push(chunk);
    this.held += chunk.length;
    while (this.held >= this.needed) {
      const bytes = this.chunks.length === 1 ? this.chunks[0]! : Buffer.concat(this.chunks);
      const end = LENGTH_BYTES + bytes.readUInt32LE();
      // V8 starts every value with 0xff, which no text does.
      if (end > MOST_FRAME_BYTES || bytes[LENGTH_BYTES] !== 0xff)
        throw new Error(`it carried ${JSON.stringify(String(bytes.subarray(0, 60)))}`);
      const whole = bytes.length > end;
      const rest = whole ? bytes.subarray(end + 1) : bytes;
      this.chunks = rest.length > 0 ? [rest] : [];
      this.held = rest.length;
      this.needed = whole ? LENGTH_BYTES + 1 : end + 1;
      if (whole) yield deserialize(bytes.subarray(LENGTH_BYTES, end)) as Message;
    }
  }
}
