/** Joining the job. */
import { isMainThread } from "node:worker_threads";
import { Communicator, Intercommunicator } from "./communicator.js";
import { errorFromAddon, refuse, speakAs } from "./error.js";
import { addon, status, WORLD } from "./native.js";
import * as pending from "./pending.js";
import { Handle } from "./point-to-point.js";
import { Port } from "./port.js";
import { ask, question } from "./questions.js";
import { recordRegions } from "./regions.js";

/** All the ranks that started together: those of `smc run`, or of one spawn. */
export class World extends Communicator {
  /** In a spawned rank, the intercommunicator to its parents. */
  readonly parent: Intercommunicator | undefined;
  private finalized = false;

  constructor(
    rank: number,
    size: number,
    firstRank: number,
    /** The name of this rank's host. */
    readonly host: string,
  ) {
    super(
      new Handle(WORLD, rank, size),
      Object.freeze(Array.from({ length: size }, (_, member) => firstRank + member)),
    );
    const parent = addon.takeParent();
    this.parent = parent && new Intercommunicator(parent);
  }

  /** How many ranks the job's hosts have room for, those that run included. */
  get universeSize(): number {
    return ask("universeSize", question("UniverseQuery", {})).numbers[0]!;
  }

  /** Opens a port for `accept`. It listens on all addresses of this host, unless you give one. */
  openPort(address?: string): Port {
    return new Port(address);
  }

  /** The name of the port that a job of this user has published. */
  lookUp(service: string): string {
    return String(ask("lookUp", question("LookUp", { service })).text);
  }

  /** Waits for all ranks, and leaves the job. It is called automatically when a script exits with status 0. */
  finalize(): void {
    if (this.finalized) return;
    this.finalized = true;
    pending.stop();
    addon.finalize();
  }

  /** Throws: the world cannot be freed. */
  override free(): never {
    refuse("free", "the world cannot be freed");
  }
}

let world: World | undefined;

export const hasJoined = (): boolean => world !== undefined;

/** Joins the job, and returns once every rank has. With no launcher, the job is this one process. */
export function init(): World {
  if (world) return world;
  if (!isMainThread) refuse("init", "only a process's main thread can join a job");
  const job = addon.init(status, pending.wake, errorFromAddon);
  const joined = (world = new World(job.rank, job.size, job.firstRank, job.host));
  speakAs(job.firstRank + job.rank);
  recordRegions(job.recorded);
  pending.setWaitTimes(job);
  // A rank that fails must not wait for the others. Node sets exitCode late for an await that never ends.
  process.on("exit", (code) => {
    if (code === 0 && !process.exitCode) joined.finalize();
  });
  return joined;
}
