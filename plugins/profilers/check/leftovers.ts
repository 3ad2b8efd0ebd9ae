/** Sets what each rank sent against what the others received. */
import type { MessageRecord, Path, RankSummary } from "smc/plugin";
import { counted } from "../units.js";

interface Entry {
  messages: number;
  bytes: number;
}

/** All that one rank has to say at its end. Peers are ranks of the job. */
export interface RankTotals {
  entries: (Entry & {
    incoming: boolean;
    peer: number;
    context: number;
    tag: number;
    communicator: string;
  })[];
  receives: { source: number; tag: number; communicator: string }[];
  requests: number;
}

export class MessageCounts {
  private readonly paths = new Map<Path, Map<number, Entry>>();

  add({ path, tag, bytes, cancels }: MessageRecord): void {
    if (path.collective) return;
    const tags = this.paths.get(path) ?? new Map<number, Entry>();
    const entry = tags.get(tag) ?? { messages: 0, bytes: 0 };
    this.paths.set(path, tags.set(tag, entry));
    entry.messages += cancels ? -1 : 1;
    entry.bytes += cancels ? -bytes : bytes;
  }

  close({ unmatchedReceives, unfinishedRequests }: RankSummary): RankTotals {
    return {
      entries: [...this.paths].flatMap(([{ incoming, worldPeer, context, communicator }, tags]) =>
        [...tags].map(([tag, entry]) => ({
          ...entry,
          incoming,
          peer: worldPeer,
          context,
          tag,
          communicator: communicator.name,
        })),
      ),
      receives: unmatchedReceives.map((it) => ({ ...it, communicator: it.communicator.name })),
      requests: unfinishedRequests,
    };
  }
}

/** A line for each thing that was begun and never finished. */
export function leftovers(totalsByRank: ReadonlyMap<number, RankTotals>): string[] {
  const received = new Map<string, Entry>();
  for (const [rank, { entries }] of totalsByRank) {
    for (const it of entries)
      if (it.incoming) received.set([it.peer, rank, it.context, it.tag].join(), it);
  }

  const lines: string[] = [];
  for (const [rank, { entries, receives, requests }] of [...totalsByRank].sort(
    ([a], [b]) => a - b,
  )) {
    for (const { incoming, peer, context, tag, communicator, ...sent } of entries) {
      const taken = received.get([rank, peer, context, tag].join()) ?? { messages: 0, bytes: 0 };
      if (incoming || sent.messages <= taken.messages) continue;
      const what = `${counted(sent.messages - taken.messages, "message")} (${counted(sent.bytes - taken.bytes, "byte")})`;
      lines.push(
        `rank ${peer} never received ${what} from rank ${rank} with tag ${tag} on ${communicator}`,
      );
    }
    const alike = new Map<string, number>();
    for (const { source, tag, communicator } of receives) {
      const text = `from ${source < 0 ? "any rank" : `rank ${source}`} with ${tag < 0 ? "any tag" : `tag ${tag}`} on ${communicator}`;
      alike.set(text, (alike.get(text) ?? 0) + 1);
    }
    for (const [text, number] of alike)
      lines.push(`rank ${rank} has ${counted(number, "receive")} ${text} that no message matched`);
    if (requests > 0)
      lines.push(
        `rank ${rank} has ${counted(requests, "request")} that it neither completed nor freed`,
      );
  }
  return lines;
}
