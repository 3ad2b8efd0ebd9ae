/** Pairs each send of a profile with its receive. */
import { INCOMING, message } from "../profile/format.js";
import type { Profile, Records } from "./profile.js";

/** Each is an index into its rank's messages. */
export type Visit = (from: number, send: number, to: number, receive: number) => void;

/** Indexes into a rank's messages, by peer. */
function byPeer(messages: Records, incoming: boolean): Map<number, number[]> {
  const lists = new Map<number, number[]>();
  for (let index = 0; index < messages.length; index++) {
    if (Boolean(messages.word(index, message.flags) & INCOMING) !== incoming) continue;
    const peer = messages.word(index, message.peer);
    if (!lists.has(peer)) lists.set(peer, []);
    lists.get(peer)!.push(index);
  }
  return lists;
}

const envelope = (messages: Records, index: number): number =>
  messages.word(index, message.context) * 2 ** 31 + messages.word(index, message.tag);

/** Messages with one envelope never overtake, so the nth that is sent is the nth to be matched. */
export function forEachArrow({ ranks }: Profile, visit: Visit): void {
  const received = ranks.map(({ messages }) => byPeer(messages, true));
  for (const [from, { messages }] of ranks.entries()) {
    for (const [to, sends] of byPeer(messages, false)) {
      const waiting = new Map<number, number[]>();
      for (const receive of received[to]?.get(from)?.toReversed() ?? []) {
        const key = envelope(ranks[to]!.messages, receive);
        if (!waiting.get(key)?.push(receive)) waiting.set(key, [receive]);
      }
      for (const send of sends) {
        const receive = waiting.get(envelope(messages, send))?.pop();
        if (receive !== undefined) visit(from, send, to, receive);
      }
    }
  }
}
