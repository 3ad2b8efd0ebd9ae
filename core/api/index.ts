/** "smc": MPI for TypeScript. */
import { isMainThread } from "node:worker_threads";
import { Communicator } from "./communicator.js";
import { refuse, speakAs } from "./error.js";
import { addon, status, WORLD } from "./native.js";
import * as pending from "./pending.js";
import { Handle } from "./point-to-point.js";
import { recordRegions } from "./regions.js";

export type { Communicator, Grid } from "./communicator.js";
export { strided, subarray } from "./data.js";
export type { Data, TypedArray, View } from "./data.js";
export { MpiError } from "./error.js";
export type { FileMode, ParallelFile } from "./file.js";
export { NOBODY } from "./point-to-point.js";
export type { Probed, Status } from "./point-to-point.js";
export type { Reduction } from "./reductions.js";
export { region } from "./regions.js";
export type { Box } from "./boxes.js";
export type { Received, Values } from "./values.js";
export type { SharedWindow, Window, WindowOperator } from "./window.js";

/** All the ranks of the job. */
class World extends Communicator {
  private finalized = false;

  constructor(
    rank: number,
    size: number,
    /** The name of this rank's host. */
    readonly host: string,
  ) {
    super(
      new Handle(WORLD, rank, size),
      Object.freeze(Array.from({ length: size }, (_, member) => member)),
    );
  }

  /** Leaves the job, once every rank has come this far. A script that ends well does it by itself. */
  finalize(): void {
    if (this.finalized) return;
    this.finalized = true;
    pending.stop();
    addon.finalize();
  }

  override free(): never {
    refuse("free", "the world cannot be freed");
  }
}

export type { World };

let world: World | undefined;

/** Joins the job, and returns once every rank has. With no launcher, the job is this one process. */
export function init(): World {
  if (world) return world;
  if (!isMainThread) refuse("init", "only a process's main thread can join a job");
  const job = addon.init(status, pending.wake);
  const joined = (world = new World(job.rank, job.size, job.host));
  speakAs(job.rank);
  recordRegions(job.recorded);
  pending.setWaitTimes(job);
  // A rank that fails must not wait for the others. Node sets exitCode late for an await that never ends.
  process.on("exit", (code) => {
    if (code === 0 && !process.exitCode) joined.finalize();
  });
  return joined;
}
