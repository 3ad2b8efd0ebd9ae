/**
 * The stream to an agent on another host, from the monitor or the agent that started it. The agent
 * opens with a line of text, which can be found behind any login banner. After it both send frames: a length of 32 bits,
 * a serialized message and a newline, for the sake of carriers that pass on whole lines.
 */
import { deserialize, serialize } from "node:v8";
import manifest from "../../package.json" with { type: "json" };
import { fingerprint } from "./messages.js";
import { MIB } from "../util/sizes.js";
import type { FromAgent, ToAgent } from "./channel.js";
import { packJob, unpackJob } from "./packed-job.js";
import type { ProcessEnvironment } from "./environment.js";

/** A heartbeat says only that its sender lives. */
type Beat = { kind: "heartbeat" };

export type Downward =
  | ToAgent
  | Beat
  | { kind: "packedPrepare"; job: Uint8Array; host: number }
  | { kind: "packedRelay"; hosts?: number[]; message: Downward }
  /** The first frame. */
  | { kind: "settle"; inherited: ProcessEnvironment; silenceSeconds: number };
export type Upward = FromAgent | Beat;

const LENGTH_BYTES = 4;
const MOST_FRAME_BYTES = 1024 * MIB;
const NO_LENGTH = Buffer.alloc(LENGTH_BYTES);
const NEWLINE = Buffer.from("\n");

export const GREETING = /\0smc agent (.*)\n/;

/** Both ends must agree on all of it. The last part is the version of V8's serialization. */
export function version(): string {
  return `${manifest.version} (protocol ${fingerprint()}.${serialize(0)[1]})`;
}

export function greeting(): string {
  return `\0smc agent ${version()}\n`;
}

/**
 * Those of which a big job has one for each rank. They are sent as JSON, since all that V8's own reader
 * has read stays in memory until the next full collection.
 */
const PLAIN_KINDS = new Set<string>([
  "prepared",
  "joined",
  "opened",
  "lookUp",
  "page",
  "waiting",
  "finalizing",
  "ended",
] satisfies (Upward | Downward)["kind"][]);
/** No text starts with either. The first is how V8 starts every value. */
const [V8_MARK, JSON_MARK] = [0xff, 0xfe];

function isPlain(message: { kind: string; messages?: { kind: string }[] }): boolean {
  return message.kind === "relayed"
    ? message.messages!.every(isPlain)
    : PLAIN_KINDS.has(message.kind);
}

function bodyOf(message: { kind: string }): Buffer {
  if (!isPlain(message)) return serialize(message);
  return Buffer.from(` ${JSON.stringify(message)}`).fill(JSON_MARK, 0, 1);
}

function messageIn(body: Buffer): unknown {
  return body[0] === JSON_MARK ? JSON.parse(body.toString("utf8", 1)) : deserialize(body);
}

export function frameOf(message: { kind: string }): Buffer {
  const body = bodyOf(message);
  const frame = Buffer.concat([NO_LENGTH, body, NEWLINE]);
  frame.writeUInt32LE(body.length);
  return frame;
}

/** Packs the job, in a message that carries one. */
export function packed(message: ToAgent): Downward {
  if (message.kind === "relay")
    return { kind: "packedRelay", hosts: message.hosts, message: packed(message.message) };
  if (message.kind !== "prepare") return message;
  return { kind: "packedPrepare", job: packJob(message.job), host: message.host };
}

export function unpacked(message: Downward): ToAgent {
  if (message.kind === "packedRelay")
    return { kind: "relay", hosts: message.hosts, message: unpacked(message.message) };
  if (message.kind !== "packedPrepare") return message as ToAgent;
  return { kind: "prepare", job: unpackJob(message.job), host: message.host };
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
      const mark = bytes[LENGTH_BYTES];
      if (end > MOST_FRAME_BYTES || (mark !== V8_MARK && mark !== JSON_MARK))
        throw new Error(`it carried ${JSON.stringify(String(bytes.subarray(0, 60)))}`);
      const whole = bytes.length > end;
      const rest = whole ? bytes.subarray(end + 1) : bytes;
      this.chunks = rest.length > 0 ? [rest] : [];
      this.held = rest.length;
      this.needed = whole ? LENGTH_BYTES + 1 : end + 1;
      if (whole) yield messageIn(bytes.subarray(LENGTH_BYTES, end)) as Message;
    }
  }
}
