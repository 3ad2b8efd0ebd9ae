/**
 * What the profiler hook collects. A profiler may watch each rank, from the rank's agent, and the job
 * as a whole, from the monitor. Times are nanoseconds on the monotonic clock of the rank's host.
 */
import type { OperationName, Operator } from "./operations.js";
import type { Mechanism } from "./protocol.js";

/** What the profiler hook collects. */
export interface Profiler {
  /** Undefined leaves the rank alone, and at its full speed. */
  watchRank?(rank: ProfiledRank): RankWatcher | undefined;
  /** Called before any rank starts, so it is the place to refuse bad options. */
  watchJob?(job: ProfiledJob): JobWatcher | undefined | Promise<JobWatcher | undefined>;
  /** No send of the job finishes before its receive has begun. */
  synchronousSends?: boolean;
  /** Blocking collectives, by name, that every rank enters through a barrier. */
  barrierBefore?: readonly string[];
}

/** What a RankWatcher knows of its rank, and may do. */
export interface ProfiledRank {
  /** In the job, where spawned ranks take the next numbers. */
  rank: number;
  /** Of the job, when this rank started. */
  size: number;
  host: string;
  /** Writes a line to the job's stderr. */
  print(line: string): void;
  /** Gives plain data, which may hold Uint8Arrays, to this profiler's JobWatcher. */
  send(data: unknown): void;
}

/**
 * Gets everything, in order, some milliseconds after it happened. The rank records only what some
 * watcher has a function for. A record is good only until the function returns: copy what you keep.
 */
export interface RankWatcher {
  /** Comes first, with an estimate of what recording a call costs the rank. */
  begin?(nanosecondsPerCall: number): void;
  /** When it has returned. The first is MPI_Init. */
  call?(record: CallRecord): void;
  /** Before the call that it belongs to. The messages inside collectives come too. */
  message?(record: MessageRecord): void;
  /** Messages have a `time`, which costs a reading of the clock. */
  timesMessages?: boolean;
  /** When it begins, so also if it never ends. */
  collective?(record: CollectiveRecord): void;
  /** Messages and collectives have their datatypes, and `misuse` is called, which costs a pass over each send's buffer. */
  checks?: boolean;
  /** The rank's first misuse of a buffer. */
  misuse?(record: MisuseRecord): void;
  /** After each batch of records, and as often while there are none. */
  tick?(now: number): void;
  /** The rank has ended, in whatever way. One that has finalized has a summary. */
  end?(summary: RankSummary | undefined): void;
}

/** A communicator, as one of its ranks sees it. */
export interface CommunicatorRecord {
  /** The program's for it; else MPI_COMM_WORLD, MPI_COMM_SELF, or Comm1, Comm2... in the order in which this rank got them. */
  name: string;
  /** The same on every member, and on no other communicator of the job. */
  id: string;
  rank: number;
  /** Ranks of the job. */
  members: readonly number[];
  /** The other group of an intercommunicator, or else `members`. */
  peers: readonly number[];
}

/** One call of the API, in any language, by its MPI name. A number that it doesn't have is negative. */
export interface CallRecord {
  /** A barrier comes from `barrierBefore`, and has its call's name. In a stall the rank waited for its profilers. */
  kind: "call" | "barrier" | "region" | "stall";
  name: string;
  start: number;
  end: number;
  /** The thread that joined the job is 0. */
  thread: number;
  communicator: CommunicatorRecord | undefined;
  /** The destination, source or root, in the communicator. */
  peer: number;
  tag: number;
  /** In a collective, of one block. */
  bytes: number;
  elementBytes: number;
  /** How many collectives the communicator had before this one. */
  collective: number;
  reduction: Operator | "user" | undefined;
}

/** A collective that a rank has begun. */
export interface CollectiveRecord {
  /** The call that began it. */
  name: string;
  operation: OperationName;
  communicator: CommunicatorRecord;
  number: number;
  /** Negative where there is none. */
  root: number;
  /** The size on which all members must agree, or 0 where they need not. */
  bytes: number;
  reduction: CallRecord["reduction"];
  /** What a built-in reduction computes with, such as "double". */
  scalar: string | undefined;
  /** With `checks`: what this rank gives and takes. In place, one of the two may be empty. */
  given: readonly BlockRecord[];
  taken: readonly BlockRecord[];
}

/** A type signature. One object serves all of a rank's types that have the same name and parts. */
export interface DatatypeRecord {
  /** "MPI_INT" or "Int32Array". Empty for a derived type that the program has not named. */
  name: string;
  bytes: number;
  /** Of a basic type, such as "int32". Bytes and packed data have neither this nor parts. */
  scalar: string | undefined;
  parts: readonly { type: DatatypeRecord; repeats: number }[];
}

/** One block that a rank gives to a collective, or takes from it. */
export interface BlockRecord {
  type: DatatypeRecord;
  bytes: number;
  /** In the communicator. Negative for a block that stands for those of all peers. */
  peer: number;
  /** Tells apart the edges between two neighbours, and is the same at both ends. */
  edge: number;
}

/** A send buffer that changed while its send was pending, or two pending receives that overlap. */
export type MisuseRecord =
  /** The program changed a send's buffer before it learned that the send was done. */
  | { kind: "changed"; send: BufferRecord }
  /** A receive began on memory that a pending one has. */
  | { kind: "overlap"; earlier: BufferRecord; later: BufferRecord };

/** The operation that a misused buffer belongs to. */
export interface BufferRecord {
  call: string;
  communicator: CommunicatorRecord;
  collective: boolean;
  /** A rank of the job. It and `tag` are negative for any, and in a collective. */
  peer: number;
  tag: number;
  bytes: number;
}

/** Where messages go, or come from. Those that agree in all of this share one object. */
export interface Path {
  incoming: boolean;
  communicator: CommunicatorRecord;
  /** Its messages are steps of collectives. */
  collective: boolean;
  /** In the communicator, and in the job. */
  peer: number;
  worldPeer: number;
  /** The same at both ends. With both ranks and the tag, it pairs each send with its receive. */
  context: number;
}

/** A send that has been started, or a message that has met its receive. */
export interface MessageRecord {
  path: Path;
  time: number;
  tag: number;
  bytes: number;
  /** A receiver sees zerocopy as transporter. */
  mechanism: Mechanism;
  /** It is not a message, but the cancellation of an earlier send. */
  cancels: boolean;
  /** With `checks`, unless the message is the library's own: this end's datatype, and the call that gave it. */
  type: DatatypeRecord | undefined;
  call: string;
}

/** A rank's state when it finalized. */
export interface RankSummary {
  /** Of the process and its children, from its start. */
  userSeconds: number;
  systemSeconds: number;
  /** `source` is a rank of the job; it and `tag` are negative for any. */
  unmatchedReceives: { communicator: CommunicatorRecord; source: number; tag: number }[];
  /** Requests that a C or Fortran program neither completed nor freed. */
  unfinishedRequests: number;
}

/** What a JobWatcher knows of its job, and may do. */
export interface ProfiledJob {
  hosts: readonly string[];
  /** `host` is an index into `hosts`. Both lists grow when ranks are spawned. */
  ranks: readonly { host: number; program: string }[];
  /** Writes a line to the job's stderr. */
  print(line: string): void;
  /** Ends the job with status 1. If it has failed already, the text is only printed. */
  fail(text: string): void;
  /** Asks a host's agent for the time there. Good from `start` on. */
  readClock(host: number): Promise<number>;
}

/** The part of a profiler that runs in the monitor. */
export interface JobWatcher {
  /** The ranks are starting. */
  start?(): void;
  /** Spawned ranks are starting. They are those from `first` on, perhaps on new hosts. */
  grow?(first: number): void;
  /** What the rank's watcher has sent. */
  receive?(rank: number, data: never): void;
  /** Every rank's watcher has ended, unless its host was lost. */
  end?(): void;
}
