/**
 * A profile is a line that names the format, and then chunks, each whole in itself, so that a file
 * that is cut short reads as far as it goes. A chunk is its type, rank and length, as 32 bits each,
 * and then a note in JSON or a run of records. All numbers are little-endian.
 */

export const VERSION = 1;
export const MAGIC = "SMC profile ";
export const CHUNK_HEADER_BYTES = 12;

export const [NOTE, SPANS, MESSAGES] = [0, 1, 2];

export type Note =
  | {
      job: {
        hosts: readonly string[];
        ranks: readonly { host: number; program: string }[];
        date: string;
      };
    }
  /** The next ranks of the job, with all the hosts so far. */
  | { spawned: { hosts: readonly string[]; ranks: readonly { host: number; program: string }[] } }
  /** At `time` on the host's clock, it was ahead of the monitor's by `offset`, give or take `error`. */
  | { clock: { host: number; time: number; offset: number; error: number } }
  /** The next of the rank's names, which count from 0. Those of communicators are their ids. */
  | { name: string }
  | { end: true };

/** A record is some doubles, and then some 32-bit integers. Each field is an index in units of its own size. */
export const span = {
  size: 48,
  start: 0,
  end: 1,
  bytes: 2,
  name: 6,
  /** A rank of the job. */
  peer: 7,
  tag: 8,
  communicator: 9,
  collective: 10,
  /** The index in `spanKinds`, plus 256 times the thread. */
  kind: 11,
} as const;
export const spanKinds = ["call", "barrier", "region", "stall"] as const;

export const message = {
  size: 32,
  time: 0,
  bytes: 1,
  peer: 4,
  tag: 5,
  context: 6,
  flags: 7,
} as const;
/** The flags. The context of a step of a collective is odd. */
export const [INCOMING, RENDEZVOUS] = [1, 2];

export function chunk(type: number, rank: number, body: Uint8Array): Buffer {
  const header = Uint32Array.of(type, rank, body.length);
  return Buffer.concat([new Uint8Array(header.buffer), body]);
}

export const noteChunk = (rank: number, note: Note): Buffer =>
  chunk(NOTE, rank, Buffer.from(JSON.stringify(note)));
