/** Adds up a profile. */
import { blockingCollectives } from "../calls.js";
import { INCOMING, message, RENDEZVOUS, span } from "../profile/format.js";
import type { Profile, RankProfile } from "./profile.js";
import { isRegion, kindOf, nameOf } from "./spans.js";
import { Tally } from "./tally.js";

export function tallyProfile(profile: Profile): Tally {
  const tally = new Tally();
  tally.timed = tally.knowsMechanisms = true;
  for (const [number, rank] of profile.ranks.entries()) {
    tally.rank(number).host = profile.hosts[rank.host];
    addSpans(tally, number, rank);
    addMessages(tally, number, rank);
  }
  addLateness(tally, profile);
  return tally;
}

function addSpans(tally: Tally, number: number, rank: RankProfile): void {
  const { spans } = rank;
  const totals = tally.rank(number);
  for (let index = 0; index < spans.length; index++) {
    const end = spans.double(index, span.end);
    const seconds = (end - spans.double(index, span.start)) / 1e9;
    const region = isRegion(rank, index);
    tally
      .call(nameOf(rank, index), region ? tally.regions : tally.calls)
      .add(seconds, spans.double(index, span.bytes));
    if (kindOf(rank, index) === "stall") totals.stalledSeconds += seconds;
    if (region) continue;
    totals.calls++;
    // The first is MPI_Init.
    if (index > 0) totals.mpiSeconds += seconds;
    totals.seconds = (end - spans.double(0, span.end)) / 1e9;
  }
}

function addMessages(tally: Tally, number: number, { messages }: RankProfile): void {
  const totals = tally.rank(number);
  for (let index = 0; index < messages.length; index++) {
    const flags = messages.word(index, message.flags);
    if (flags & INCOMING) continue;
    const bytes = messages.double(index, message.bytes);
    const collective = messages.word(index, message.context) % 2 === 1;
    totals.addTraffic(messages.word(index, message.peer), collective, 1, bytes);
    if (!collective) tally.sizes.add(bytes, 1, 0, flags & RENDEZVOUS ? 1 : 0);
  }
}

/** Compares when the members of each blocking collective entered it. */
function addLateness(tally: Tally, { ranks }: Profile): void {
  interface Last {
    rank: number;
    start: number;
  }
  const blocking = new Set(blockingCollectives);
  const lasts = new Map<string, Last[]>();
  const forEachEntry = (
    visit: (rank: number, start: number, end: number, last: Last) => void,
  ): void => {
    for (const [number, rank] of ranks.entries()) {
      const { spans, names } = rank;
      for (let index = 0; index < spans.length; index++) {
        const collective = spans.word(index, span.collective);
        if (collective < 0 || !blocking.has(nameOf(rank, index))) continue;
        const id = names[spans.word(index, span.communicator)] ?? "";
        if (!lasts.has(id)) lasts.set(id, []);
        const last = (lasts.get(id)![collective] ??= { rank: number, start: -Infinity });
        // With -m sync, a rank has arrived when it enters the barrier before the call.
        const entry = index > 0 && kindOf(rank, index - 1) === "barrier" ? index - 1 : index;
        visit(number, spans.double(entry, span.start), spans.double(index, span.end), last);
      }
    }
  };

  forEachEntry((rank, start, _, last) => {
    if (start > last.start) [last.rank, last.start] = [rank, start];
  });
  if (lasts.size === 0) return;
  const lateness = (tally.lateness = { waitingSeconds: 0, seconds: 0 });
  forEachEntry((rank, start, end, last) => {
    lateness.seconds += (end - start) / 1e9;
    lateness.waitingSeconds += (Math.min(end, last.start) - start) / 1e9;
    const totals = tally.rank(rank);
    totals.lastToArrive = (totals.lastToArrive ?? 0) + Number(last.rank === rank);
  });
}
