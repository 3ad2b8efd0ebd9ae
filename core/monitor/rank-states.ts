/** Where each rank of a world stands, and what its end means for the job. */
import type { Wire } from "../control/messages.js";
import { nameOfRank, type Ending, type Failure, type Job } from "../control/channel.js";
import type { PackedCounts } from "../control/packed-wait.js";
import { statusOfSignal } from "../util/signals.js";

export interface RankState {
  cpus: number[];
  joined: boolean;
  aborted: boolean;
  /** The job has gone on without it. */
  died?: boolean;
  /** The rank that spawned it. */
  parent?: number;
  hasWorkers?: boolean;
  /** It needs no other rank any more. */
  finished?: boolean;
  /** It may exit at any moment: it has been released, or is between two sessions. */
  mayExit?: boolean;
  usesSessions?: boolean;
  /** Its packet counts when it last paused. */
  counts?: PackedCounts;
  /** A link to it has closed, which is a failure if it turns out not to have exited. */
  brokenLink?: Failure;
}

export class RankStates {
  readonly ranks: readonly RankState[];
  private finishedCount = 0;
  private firstJoined: number | undefined;
  private firstWithoutMpi: number | undefined;

  constructor(private readonly job: Job) {
    const cpus: number[] = [];
    // What every rank comes to have is there from the start, which halves the room that it takes.
    this.ranks = job.ranks.map(() => ({
      cpus,
      joined: false,
      aborted: false,
      finished: false,
      mayExit: false,
    }));
  }

  joined(rank: number): Failure | undefined {
    this.of(rank).joined = true;
    this.firstJoined ??= rank;
    return this.leftWaiting();
  }

  get allFinished(): boolean {
    return this.finishedCount === this.ranks.length;
  }

  /** True if it was the last to finish, so that all are to be released. */
  finish(rank: number): boolean {
    const state = this.of(rank);
    if (state.finished) return false;
    state.finished = true;
    if (++this.finishedCount < this.ranks.length) return false;
    for (const it of this.ranks) it.mayExit = true;
    return true;
  }

  paused(rank: number, counts: PackedCounts): void {
    Object.assign(this.of(rank), { mayExit: true, counts });
  }

  resumed(rank: number): Failure | undefined {
    const state = this.of(rank);
    if (state.finished) this.finishedCount--;
    Object.assign(state, { finished: false, mayExit: false, usesSessions: true });
    return state.brokenLink;
  }

  /** Links close when ranks end. */
  hangup(rank: number, hangup: Wire<"Hangup">): Failure | undefined {
    if (this.allFinished) return undefined;
    const peer = this.ranks[hangup.suspect - this.job.first];
    if (!peer?.mayExit) return this.aborted(rank, { status: 1, ...hangup });
    peer.brokenLink ??= { status: 1, text: `${this.name(rank)} ${hangup.reason}` };
    return undefined;
  }

  aborted(rank: number, { status, reason, suspect }: Wire<"Abort">): Failure {
    this.of(rank).aborted = true;
    return {
      status: status & 0xff || 1,
      text: `${this.name(rank)} ${reason}`,
      secondary: suspect >= 0,
    };
  }

  ended(rank: number, { code, signal }: Ending): Failure | undefined {
    const state = this.of(rank);
    if (state.aborted) return undefined;
    if (signal)
      return {
        status: statusOfSignal(signal),
        text: `${this.name(rank)} was killed by ${signal}`,
        rank,
      };
    if (code !== 0)
      return { status: code!, text: `${this.name(rank)} exited with status ${code}`, rank };
    if (state.joined && !state.finished && !state.mayExit) {
      const call = state.usesSessions ? "MPI_Finalize or MPI_Session_finalize" : "MPI_Finalize";
      return { status: 1, text: `${this.name(rank)} exited without calling ${call}` };
    }
    if (!state.joined) this.firstWithoutMpi ??= rank;
    return this.leftWaiting();
  }

  /** `rank` is as the monitor numbers it, here and above. */
  of(rank: number): RankState {
    return this.ranks[rank - this.job.first]!;
  }

  private leftWaiting(): Failure | undefined {
    if (this.firstJoined === undefined || this.firstWithoutMpi === undefined) return undefined;
    return {
      status: 1,
      text: `${this.name(this.firstWithoutMpi)} ended without joining the job, and rank ${this.firstJoined} waits for it in MPI_Init`,
    };
  }

  private name(rank: number): string {
    return nameOfRank(this.job, rank);
  }
}
