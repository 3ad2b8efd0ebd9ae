/** Puts one rank's records into the chunks of a profile, and sends them to the monitor. */
import type { CallRecord, MessageRecord, ProfiledRank, RankWatcher } from "smc/plugin";
import {
  chunk,
  INCOMING,
  message,
  MESSAGES,
  noteChunk,
  RENDEZVOUS,
  span,
  spanKinds,
  SPANS,
} from "./format.js";

const RECORDS_PER_CHUNK = 4096;

/** Records of one type, until they are sent. */
class Run {
  readonly doubles: Float64Array;
  readonly words: Int32Array;
  private used = 0;

  constructor(
    private readonly rank: ProfiledRank,
    private readonly type: number,
    private readonly recordBytes: number,
  ) {
    this.doubles = new Float64Array((RECORDS_PER_CHUNK * recordBytes) / 8);
    this.words = new Int32Array(this.doubles.buffer);
  }

  /** Where the next record goes, in words. */
  next(): number {
    if (this.used === RECORDS_PER_CHUNK) this.send();
    return (this.used++ * this.recordBytes) >> 2;
  }

  send(): void {
    const bytes = new Uint8Array(this.words.buffer, 0, this.used * this.recordBytes);
    if (this.used > 0) this.rank.send(chunk(this.type, this.rank.rank, bytes));
    this.used = 0;
  }
}

export class Recording implements RankWatcher {
  readonly timesMessages = true;
  private readonly names = new Map<string, number>();
  private readonly spans: Run;
  private readonly messages: Run;

  constructor(private readonly rank: ProfiledRank) {
    this.spans = new Run(rank, SPANS, span.size);
    this.messages = new Run(rank, MESSAGES, message.size);
  }

  call(call: CallRecord): void {
    const { communicator, peer } = call;
    const { doubles, words } = this.spans;
    const at = this.spans.next();
    doubles[(at >> 1) + span.start] = call.start;
    doubles[(at >> 1) + span.end] = call.end;
    doubles[(at >> 1) + span.bytes] = call.bytes;
    words[at + span.name] = this.number(call.name);
    words[at + span.peer] = peer < 0 ? -1 : (communicator?.peers[peer] ?? -1);
    words[at + span.tag] = call.tag;
    words[at + span.communicator] = communicator ? this.number(communicator.id) : -1;
    words[at + span.collective] = call.collective;
    words[at + span.kind] = spanKinds.indexOf(call.kind) + 256 * call.thread;
  }

  message({ path, time, bytes, tag, mechanism, cancels }: MessageRecord): void {
    if (cancels) return;
    const { doubles, words } = this.messages;
    const at = this.messages.next();
    const buffered = mechanism === "inline" || mechanism === "eager";
    doubles[(at >> 1) + message.time] = time;
    doubles[(at >> 1) + message.bytes] = bytes;
    words[at + message.peer] = path.worldPeer;
    words[at + message.tag] = tag;
    words[at + message.context] = path.context;
    words[at + message.flags] = (path.incoming ? INCOMING : 0) | (buffered ? 0 : RENDEZVOUS);
  }

  tick(): void {
    this.spans.send();
    this.messages.send();
  }

  private number(name: string): number {
    const known = this.names.get(name);
    if (known !== undefined) return known;
    this.rank.send(noteChunk(this.rank.rank, { name }));
    return this.names.set(name, this.names.size).size - 1;
  }
}
