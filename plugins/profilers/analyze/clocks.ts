/** Brings all the times of a profile onto one clock, which starts at 0 with its first event. */
import { message, span } from "../profile/format.js";
import { forEachArrow } from "./arrows.js";
import type { ClockReading, Profile } from "./profile.js";
import { sum } from "./tally.js";

/** Over a shorter time, the errors of the readings are larger than any drift. */
const LEAST_NANOSECONDS_FOR_DRIFT = 10e9;

/** The host's lead at any time: a line through the readings, in which the exact ones weigh most. */
function fit(readings: readonly ClockReading[]): (time: number) => number {
  const [first, last] = [readings[0], readings.at(-1)];
  if (!first || !last) return () => 0;
  const weights = readings.map(({ error }) => 1 / Math.max(error, 1) ** 2);
  const mean = (value: (reading: ClockReading) => number): number =>
    sum(readings.map((it, index) => weights[index]! * value(it))) / sum(weights);
  const time = first.time + mean((it) => it.time - first.time);
  const offset = first.offset + mean((it) => it.offset - first.offset);
  const drift =
    last.time - first.time < LEAST_NANOSECONDS_FOR_DRIFT
      ? 0
      : mean((it) => (it.time - time) * (it.offset - offset)) / mean((it) => (it.time - time) ** 2);
  return (at) => offset + drift * (at - time);
}

function retime({ ranks }: Profile, change: (host: number) => (time: number) => number): void {
  for (const { host, spans, messages } of ranks) {
    const forHost = change(host);
    spans.update(span.start, forHost);
    spans.update(span.end, forHost);
    messages.update(message.time, forHost);
  }
}

/**
 * A message is far quicker than a reading of a clock, and so tells more: none arrives before it has
 * left. Each host in turn is moved into what its messages with the earlier ones allow.
 */
function correctionsFromMessages(profile: Profile): number[] {
  const { hosts, ranks } = profile;
  const quickest = hosts.map(() => hosts.map(() => Infinity));
  forEachArrow(profile, (from, send, to, receive) => {
    const [sender, receiver] = [ranks[from]!, ranks[to]!];
    const took =
      receiver.messages.double(receive, message.time) - sender.messages.double(send, message.time);
    const row = quickest[sender.host]!;
    row[receiver.host] = Math.min(row[receiver.host]!, took);
  });
  const corrections: number[] = [];
  for (const host of hosts.keys()) {
    const least = Math.max(...corrections.map((it, other) => it - quickest[other]![host]!));
    const most = Math.min(...corrections.map((it, other) => it + quickest[host]![other]!));
    // Receives that were all posted late bound nothing, so a correction is no larger than it must be.
    corrections.push(least <= most ? Math.min(Math.max(0, least), most) : (least + most) / 2);
  }
  return corrections;
}

export function alignClocks(profile: Profile): void {
  if (profile.hosts.length > 1) {
    retime(profile, (host) => {
      const lead = fit(profile.clocks.filter((it) => it.host === host));
      return (time) => time - lead(time);
    });
    const corrections = correctionsFromMessages(profile);
    retime(profile, (host) => (time) => time + corrections[host]!);
  }
  const origin = profile.ranks.reduce(
    (first, { spans }) => (spans.length > 0 ? Math.min(first, spans.double(0, span.start)) : first),
    Infinity,
  );
  retime(profile, () => (time) => Math.round(time - origin));
}
