/** The collectives on typed arrays. Every rank of the communicator calls them, in the same order. */
import { run, start } from "./collective-calls.js";
import type { Data, TypedArray } from "./data.js";
import { FaultTolerant } from "./fault-tolerance.js";
import type { Reduction } from "./reductions.js";

type Counts = readonly number[];

/** Each has a form that starts with `i` and gives a promise. Leave its arrays alone until that settles. */
export class Collectives extends FaultTolerant {
  /** Returns once every rank has called it. */
  barrier(): void {
    run("barrier", "barrier", this.handle, {});
  }

  /** The non-blocking form of `barrier`. */
  ibarrier(): Promise<void> {
    return start("ibarrier", "barrier", this.handle, {});
  }

  /** Copies the root's data into every other rank's. */
  bcast(data: Data, root = 0): void {
    run("bcast", "bcast", this.handle, { output: data, root });
  }

  /** The non-blocking form of `bcast`. */
  ibcast(data: Data, root = 0): Promise<void> {
    return start("ibcast", "bcast", this.handle, { output: data, root });
  }

  /** Combines the inputs, element by element, into the root's output. Other ranks need no output. */
  reduce<A extends TypedArray>(
    input: A,
    output: A | undefined,
    reduction: Reduction<A>,
    root = 0,
  ): void {
    run("reduce", "reduce", this.handle, { input, output, reduction, root });
  }

  /** The non-blocking form of `reduce`. */
  ireduce<A extends TypedArray>(
    input: A,
    output: A | undefined,
    reduction: Reduction<A>,
    root = 0,
  ): Promise<void> {
    return start("ireduce", "reduce", this.handle, { input, output, reduction, root });
  }

  /** Like `reduce`, but every rank gets the result. The output may be the input. */
  allreduce<A extends TypedArray>(input: A, output: A, reduction: Reduction<A>): void {
    run("allreduce", "allreduce", this.handle, { input, output, reduction });
  }

  /** The non-blocking form of `allreduce`. */
  iallreduce<A extends TypedArray>(input: A, output: A, reduction: Reduction<A>): Promise<void> {
    return start("iallreduce", "allreduce", this.handle, { input, output, reduction });
  }

  /** Combines the inputs of this rank and those below it. */
  scan<A extends TypedArray>(input: A, output: A, reduction: Reduction<A>): void {
    run("scan", "scan", this.handle, { input, output, reduction });
  }

  /** The non-blocking form of `scan`. */
  iscan<A extends TypedArray>(input: A, output: A, reduction: Reduction<A>): Promise<void> {
    return start("iscan", "scan", this.handle, { input, output, reduction });
  }

  /** Combines the inputs of the ranks below this one. Rank 0's output stays as it is. */
  exscan<A extends TypedArray>(input: A, output: A, reduction: Reduction<A>): void {
    run("exscan", "exscan", this.handle, { input, output, reduction });
  }

  /** The non-blocking form of `exscan`. */
  iexscan<A extends TypedArray>(input: A, output: A, reduction: Reduction<A>): Promise<void> {
    return start("iexscan", "exscan", this.handle, { input, output, reduction });
  }

  /** Combines the inputs, and gives rank i block i of the result: `counts[i]` elements, or an equal share. */
  reduceScatter<A extends TypedArray>(
    input: A,
    output: A,
    reduction: Reduction<A>,
    counts?: Counts,
  ): void {
    run("reduceScatter", "reduce_scatter", this.handle, {
      input,
      inputCounts: counts,
      output,
      reduction,
    });
  }

  /** The non-blocking form of `reduceScatter`. */
  ireduceScatter<A extends TypedArray>(
    input: A,
    output: A,
    reduction: Reduction<A>,
    counts?: Counts,
  ): Promise<void> {
    return start("ireduceScatter", "reduce_scatter", this.handle, {
      input,
      inputCounts: counts,
      output,
      reduction,
    });
  }

  /** Concatenates the ranks' inputs in the root's output. */
  gather<A extends TypedArray>(input: A, output: A | undefined, root = 0): void {
    run("gather", "gather", this.handle, { input, output, root });
  }

  /** The non-blocking form of `gather`. */
  igather<A extends TypedArray>(input: A, output: A | undefined, root = 0): Promise<void> {
    return start("igather", "gather", this.handle, { input, output, root });
  }

  /** Like `gather`, with `counts[i]` elements from rank i. Only the root needs the counts. */
  gatherv<A extends TypedArray>(
    input: A,
    output: A | undefined,
    counts: Counts | undefined,
    root = 0,
  ): void {
    run("gatherv", "gatherv", this.handle, { input, output, outputCounts: counts, root });
  }

  /** The non-blocking form of `gatherv`. */
  igatherv<A extends TypedArray>(
    input: A,
    output: A | undefined,
    counts: Counts | undefined,
    root = 0,
  ): Promise<void> {
    return start("igatherv", "gatherv", this.handle, { input, output, outputCounts: counts, root });
  }

  /** Gives each rank an equal block of the root's input. */
  scatter<A extends TypedArray>(input: A | undefined, output: A, root = 0): void {
    run("scatter", "scatter", this.handle, { input, output, root });
  }

  /** The non-blocking form of `scatter`. */
  iscatter<A extends TypedArray>(input: A | undefined, output: A, root = 0): Promise<void> {
    return start("iscatter", "scatter", this.handle, { input, output, root });
  }

  /** Like `scatter`, with `counts[i]` elements for rank i. Only the root needs the counts. */
  scatterv<A extends TypedArray>(
    input: A | undefined,
    output: A,
    counts: Counts | undefined,
    root = 0,
  ): void {
    run("scatterv", "scatterv", this.handle, { input, inputCounts: counts, output, root });
  }

  /** The non-blocking form of `scatterv`. */
  iscatterv<A extends TypedArray>(
    input: A | undefined,
    output: A,
    counts: Counts | undefined,
    root = 0,
  ): Promise<void> {
    return start("iscatterv", "scatterv", this.handle, {
      input,
      inputCounts: counts,
      output,
      root,
    });
  }

  /** Concatenates the ranks' inputs in every rank's output. */
  allgather<A extends TypedArray>(input: A, output: A): void {
    run("allgather", "allgather", this.handle, { input, output });
  }

  /** The non-blocking form of `allgather`. */
  iallgather<A extends TypedArray>(input: A, output: A): Promise<void> {
    return start("iallgather", "allgather", this.handle, { input, output });
  }

  /** Like `allgather`, with `counts[i]` elements from rank i. */
  allgatherv<A extends TypedArray>(input: A, output: A, counts: Counts): void {
    run("allgatherv", "allgatherv", this.handle, { input, output, outputCounts: counts });
  }

  /** The non-blocking form of `allgatherv`. */
  iallgatherv<A extends TypedArray>(input: A, output: A, counts: Counts): Promise<void> {
    return start("iallgatherv", "allgatherv", this.handle, { input, output, outputCounts: counts });
  }

  /** Block j of rank i's input becomes block i of rank j's output. */
  alltoall<A extends TypedArray>(input: A, output: A): void {
    run("alltoall", "alltoall", this.handle, { input, output });
  }

  /** The non-blocking form of `alltoall`. */
  ialltoall<A extends TypedArray>(input: A, output: A): Promise<void> {
    return start("ialltoall", "alltoall", this.handle, { input, output });
  }

  /** Like `alltoall`, with blocks of the given lengths. */
  alltoallv<A extends TypedArray>(
    input: A,
    output: A,
    inputCounts: Counts,
    outputCounts: Counts,
  ): void {
    run("alltoallv", "alltoallv", this.handle, { input, inputCounts, output, outputCounts });
  }

  /** The non-blocking form of `alltoallv`. */
  ialltoallv<A extends TypedArray>(
    input: A,
    output: A,
    inputCounts: Counts,
    outputCounts: Counts,
  ): Promise<void> {
    return start("ialltoallv", "alltoallv", this.handle, {
      input,
      inputCounts,
      output,
      outputCounts,
    });
  }
}
