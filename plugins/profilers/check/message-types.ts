/** Sets each send's datatype against its receive's. Messages with one envelope never overtake. */
import type { MessageRecord, Path } from "smc/plugin";
import { mismatch } from "./signatures.js";
import type { TypeNumbers, TypeTable } from "./type-table.js";

/** Messages in a row that are alike at one end. `type` is undefined for the library's own. */
interface Series {
  call: string;
  type: number | undefined;
  bytes: number;
  count: number;
}

/** What one rank has sent, or received, with one envelope since it last said. */
export interface Stream {
  incoming: boolean;
  peer: number;
  context: number;
  tag: number;
  communicator: string;
  series: Series[];
  cancels: boolean;
}

export class MessageStreams {
  private readonly paths = new Map<Path, Map<number, Stream>>();

  constructor(private readonly types: TypeNumbers) {}

  add({ path, tag, bytes, call, cancels, ...record }: MessageRecord): void {
    if (path.collective) return;
    const stream = this.streamOf(path, tag);
    if (cancels) return void (stream.cancels = true);
    const type = record.type && this.types.of(record.type);
    const last = stream.series.at(-1);
    if (last?.call === call && last.type === type && last.bytes === bytes) last.count++;
    else stream.series.push({ call, type, bytes, count: 1 });
  }

  take(): Stream[] {
    const streams = [...this.paths.values()].flatMap((tags) => [...tags.values()]);
    this.paths.clear();
    return streams;
  }

  private streamOf(path: Path, tag: number): Stream {
    const tags = this.paths.get(path) ?? new Map<number, Stream>();
    if (!tags.has(tag)) {
      const {
        incoming,
        worldPeer: peer,
        context,
        communicator: { name: communicator },
      } = path;
      tags.set(tag, { incoming, peer, context, tag, communicator, series: [], cancels: false });
      this.paths.set(path, tags);
    }
    return tags.get(tag)!;
  }
}

export class MessageTypes {
  /** By envelope, what only one end has told of so far. */
  private readonly unpaired = new Map<string, { sends: Series[]; receives: Series[] }>();
  /** A cancelled send may or may not have been received, so its envelope's order is lost. */
  private readonly unordered = new Set<string>();

  constructor(private readonly types: TypeTable) {}

  /** Says what is wrong, if anything. */
  add(rank: number, stream: Stream): string | undefined {
    const [from, to] = stream.incoming ? [stream.peer, rank] : [rank, stream.peer];
    const key = [from, to, stream.context, stream.tag].join();
    const { sends, receives } = this.unpaired.get(key) ?? { sends: [], receives: [] };
    this.unpaired.delete(key);
    if (stream.cancels) this.unordered.add(key);
    if (this.unordered.has(key)) return undefined;

    for (const series of stream.series) (stream.incoming ? receives : sends).push(series);
    let [sent, received] = [0, 0];
    while (sent < sends.length && received < receives.length) {
      const [send, receive] = [sends[sent]!, receives[received]!];
      const lines = this.compare(from, send, to, receive);
      if (lines) {
        const heading = `the datatypes differ in a message with tag ${stream.tag} on ${stream.communicator}`;
        return [heading, ...lines].join("\n  ");
      }
      const count = Math.min(send.count, receive.count);
      if ((send.count -= count) === 0) sent++;
      if ((receive.count -= count) === 0) received++;
    }
    if (sent < sends.length || received < receives.length)
      this.unpaired.set(key, { sends: sends.slice(sent), receives: receives.slice(received) });
    return undefined;
  }

  private compare(from: number, send: Series, to: number, receive: Series): string[] | undefined {
    if (send.type === undefined || receive.type === undefined) return undefined;
    return mismatch(
      { ...send, rank: from, type: this.types.get(from, send.type) },
      { ...receive, rank: to, type: this.types.get(to, receive.type) },
    );
  }
}
