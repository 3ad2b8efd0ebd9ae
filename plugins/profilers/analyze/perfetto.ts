/** A profile in the JSON trace event format, which Perfetto opens: each rank is a process. */
import { message, span } from "../profile/format.js";
import { forEachArrow } from "./arrows.js";
import type { Profile, RankProfile } from "./profile.js";
import { nameOf, rowsOf } from "./spans.js";

const EVENTS_PER_WRITE = 10_000;

/** Perfetto takes process 0 for the kernel's idle task, and thread numbers for the whole trace's. */
const pidOf = (rank: number): number => rank + 1;

/** Spans that don't overlap, in order. */
interface Track {
  tid: number;
  row: number[];
}

/** The track with a call that was under way at this time. */
function trackAt(
  { spans }: RankProfile,
  tracks: readonly Track[],
  time: number,
): Track | undefined {
  return tracks.find(({ row }) => {
    let [low, high] = [0, row.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (spans.double(row[middle]!, span.start) <= time) low = middle + 1;
      else high = middle;
    }
    return low > 0 && time < spans.double(row[low - 1]!, span.end);
  });
}

export function writePerfetto(profile: Profile, write: (text: string) => void): void {
  let batch = ['{"displayTimeUnit":"ns","traceEvents":['];
  let separator = "\n";
  const add = (event: object): void => {
    batch.push(separator + JSON.stringify(event));
    separator = ",\n";
    if (batch.length < EVENTS_PER_WRITE) return;
    write(batch.join(""));
    batch = [];
  };

  let spareThread = pidOf(profile.ranks.length);
  const callTracks = profile.ranks.map((): Track[] => []);
  for (const [number, rank] of profile.ranks.entries()) {
    const pid = pidOf(number);
    const { spans } = rank;
    add({
      ph: "M",
      pid,
      name: "process_name",
      args: { name: `rank ${number} on ${profile.hosts[rank.host]}` },
    });
    for (const regions of [false, true]) {
      for (const [place, row] of rowsOf(rank, regions).entries()) {
        const tid = !regions && place === 0 ? pid : spareThread++;
        const cat = regions ? "regions" : "MPI";
        add({ ph: "M", pid, tid, name: "thread_name", args: { name: cat } });
        if (!regions) callTracks[number]!.push({ tid, row });
        for (const index of row) {
          const [start, end] = [spans.double(index, span.start), spans.double(index, span.end)];
          const known = (value: number): number | undefined => (value < 0 ? undefined : value);
          const args = {
            peer: known(spans.word(index, span.peer)),
            tag: known(spans.word(index, span.tag)),
            bytes: known(spans.double(index, span.bytes)),
          };
          add({
            ph: "X",
            pid,
            tid,
            cat,
            name: nameOf(rank, index),
            ts: start / 1e3,
            dur: (end - start) / 1e3,
            args,
          });
        }
      }
    }
  }

  // Perfetto drops an arrow unless each end lies in a slice of its thread. A message can move while
  // its rank is in no call, and then gets a slice of its own.
  const betweenCalls = new Map<number, number>();
  const addSlice = (pid: number, ts: number): number => {
    const tid = betweenCalls.get(pid) ?? spareThread++;
    if (!betweenCalls.has(pid))
      add({ ph: "M", pid, tid, name: "thread_name", args: { name: "between calls" } });
    betweenCalls.set(pid, tid);
    add({ ph: "X", pid, tid, cat: "messages", name: "message", ts, dur: 0.001 });
    return tid;
  };

  let id = 0;
  const addEnd = (ph: "s" | "f", number: number, index: number): void => {
    const [rank, pid] = [profile.ranks[number]!, pidOf(number)];
    const time = rank.messages.double(index, message.time);
    const ts = time / 1e3;
    const tid = trackAt(rank, callTracks[number]!, time)?.tid ?? addSlice(pid, ts);
    add({ ph, id, pid, tid, cat: "MPI", name: "message", ts, bp: "e" });
  };
  forEachArrow(profile, (from, send, to, receive) => {
    id++;
    addEnd("s", from, send);
    addEnd("f", to, receive);
  });
  write(`${batch.join("")}\n]}\n`);
}
