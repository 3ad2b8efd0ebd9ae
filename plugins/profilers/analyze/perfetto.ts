/** A profile in the JSON trace event format, which Perfetto opens: each rank is a process. */
import { message, span } from "../profile/format.js";
import { forEachArrow } from "./arrows.js";
import type { Profile } from "./profile.js";
import { nameOf, rowsOf } from "./spans.js";

const EVENTS_PER_WRITE = 10_000;

/** Perfetto takes process 0 for the kernel's idle task, and thread numbers for the whole trace's. */
const pidOf = (rank: number): number => rank + 1;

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

  let id = 0;
  const addEnd = (ph: "s" | "f", rank: number, index: number): void => {
    const ts = profile.ranks[rank]!.messages.double(index, message.time) / 1e3;
    add({ ph, id, pid: pidOf(rank), tid: pidOf(rank), cat: "MPI", name: "message", ts, bp: "e" });
  };
  forEachArrow(profile, (from, send, to, receive) => {
    id++;
    addEnd("s", from, send);
    addEnd("f", to, receive);
  });
  write(`${batch.join("")}\n]}\n`);
}
