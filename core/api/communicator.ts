/** Communicators, and how one is made from another. */
import { run, start } from "./collective-calls.js";
import { Collectives } from "./collectives.js";
import type { TypedArray } from "./data.js";
import { refuse, shown } from "./error.js";
import { FaultTolerant } from "./fault-tolerance.js";
import { ParallelFile, type FileMode } from "./file.js";
import { Geometry } from "./geometry.js";
import { addon, type Made } from "./native.js";
import { Handle } from "./point-to-point.js";
import type { Port } from "./port.js";
import { question, settings } from "./questions.js";
import { spawnQuestion, type SpawnOptions } from "./spawn.js";
import { ValueMessages, Values } from "./values.js";
import { allocateWindow, createWindow, hostNumber, sharedWindow } from "./window.js";
import type { ArrayType, SharedWindow, Window } from "./window.js";

type Parts = [handle: Handle, members: readonly number[]];

function partsOf({ id, rank, members, remoteSize }: Made): Parts {
  return [
    new Handle(id, rank, members.length, remoteSize || members.length),
    Object.freeze(members),
  ];
}

/** Only the root's other arguments count. */
interface Rooted {
  root?: number;
}

interface PortOptions extends Rooted {
  /** In seconds. By default `accept` has no limit, and `connect` for `port_timeout`. */
  timeout?: number;
}

/** A group of ranks whose messages are separate from those of other communicators. */
export class Communicator extends Collectives {
  /** Messages and collectives for JavaScript values other than typed arrays. */
  readonly values: Values;

  constructor(
    handle: Handle,
    /** The group: each member's rank in the job. It is a plain array, to filter and compare as any other. */
    readonly members: readonly number[],
  ) {
    super(handle);
    this.values = new Values(this, handle);
  }

  /** Collective. Ranks of the same colour get a communicator together, ordered by `key`; undefined gets none. */
  split(colour: number, key?: number): Communicator;
  split(colour: number | undefined, key?: number): Communicator | undefined;
  split(colour: number | undefined, key = this.rank): Communicator | undefined {
    const made = this.divide("split", colour, key);
    return made && new Communicator(...made);
  }

  /** Collective. The ranks on this one's host. */
  splitByHost(): Communicator {
    return this.split(hostNumber(this.handle));
  }

  /** Collective. The same ranks, with messages kept apart from this one's. */
  dup(): Communicator {
    return this.split(0);
  }

  /** Collective. A communicator of these ranks of this one, in this order; undefined for the others. */
  include(ranks: readonly number[]): Communicator | undefined {
    for (const rank of ranks) this.handle.checkRank("include", "rank", rank);
    if (new Set(ranks).size < ranks.length)
      refuse("include", `[${ranks.join(", ")}] names a rank twice`);
    const place = ranks.indexOf(this.rank);
    return this.split(place < 0 ? undefined : ranks[0], place);
  }

  /** Collective. Lays all the ranks out as a grid. A 0 in `shape` is chosen, as near to square as can be. */
  grid(shape: readonly number[], options: { periodic?: boolean | readonly boolean[] } = {}): Grid {
    const geometry = Geometry.fit(this.size, shape, options.periodic ?? false);
    return new Grid(...this.divide("grid", 0, this.rank)!, geometry);
  }

  /** Collective. Creates a window that exposes each rank's array to the others. */
  window<A extends TypedArray>(array: A): Window<A> {
    return createWindow(this.handle, array);
  }

  /** Collective. Creates a window of new, zero-filled arrays, which ranks on one host access directly. */
  allocateWindow<A extends TypedArray>(Type: ArrayType<A>, length: number): Window<A> {
    return allocateWindow(this.handle, Type, length);
  }

  /** Collective, for ranks on one host. Creates one shared array, of which each rank owns `length` elements. */
  sharedWindow<A extends TypedArray>(Type: ArrayType<A>, length: number): SharedWindow<A> {
    return sharedWindow(this.handle, Type, length);
  }

  /** Collective. Opens a file on every rank. */
  open(path: string, mode: FileMode = "r"): ParallelFile {
    const ranks = this.dup();
    return new ParallelFile(ranks, ranks.handle, path, mode);
  }

  /** Collective. Starts more ranks, of a script or any executable. Their `world.parent` is the other end of the result. */
  spawn(program: string | URL, options: SpawnOptions & Rooted = {}): Intercommunicator {
    return this.meet("spawn", options.root, () => spawnQuestion("spawn", program, options));
  }

  /** Collective. Waits for a group to connect to the root's port. */
  accept(port: Port | undefined, { root, timeout }: PortOptions = {}): Intercommunicator {
    return this.meet("accept", root, () =>
      question("Accept", {
        port: String(port?.name),
        keys: settings({ timeout }),
        callerIsComing: false,
      }),
    );
  }

  /** Collective. Connects to the port of this name, in this job or another. */
  connect(name: string | undefined, { root, timeout }: PortOptions = {}): Intercommunicator {
    return this.meet("connect", root, () =>
      question("Dial", { port: String(name), keys: settings({ timeout }) }),
    );
  }

  /** Collective. Returns a communicator of the survivors, in order. It works after a revocation or failure. */
  shrink(): Communicator {
    return new Communicator(...partsOf(addon.shrink(this.handle.id("shrink"))));
  }

  /** Releases the communicator once its promises have settled. Needed only if you create very many. */
  free(): void {
    this.handle.free();
  }

  /** Ends the whole job, with this exit status. */
  abort(status = 1, reason = ""): never {
    return addon.abort(status, `called abort(${status})${reason && `: ${reason}`}`);
  }

  protected divide(call: string, colour: number | undefined, key: number): Parts | undefined {
    if (colour !== undefined && !(colour >= 0 && colour === (colour | 0)))
      refuse(call, `the colour is ${shown(colour)}, not a whole number from 0`);
    if (key !== (key | 0)) refuse(call, `the key is ${shown(key)}, not a 32-bit integer`);
    const made = addon.split(this.handle.id(call), colour ?? -1, key);
    return made && partsOf(made);
  }

  private meet(
    call: "spawn" | "accept" | "connect",
    root = 0,
    asked: () => Buffer,
  ): Intercommunicator {
    const isRoot = this.handle.checkRank(call, "root", root) === this.rank;
    const id = this.handle.id(call);
    return new Intercommunicator(
      addon[call](id, root, call !== "connect", isRoot ? asked() : undefined),
    );
  }
}

/** Two groups that a spawn or a port has joined. Destinations and sources are ranks of the remote group. */
export class Intercommunicator extends FaultTolerant {
  /** The number of ranks in the other group. */
  readonly remoteSize: number;
  /** Messages for JavaScript values other than typed arrays. */
  readonly values: ValueMessages;

  constructor(made: Made) {
    super(partsOf(made)[0]);
    this.remoteSize = made.remoteSize;
    this.values = new ValueMessages(this, this.handle);
  }

  /** Returns once every rank of the other group has called it. */
  barrier(): void {
    run("barrier", "barrier", this.handle, {});
  }

  /** Collective over both groups. They become one, with the parents or those that accepted first. */
  merge(): Communicator {
    return new Communicator(...partsOf(addon.merge(this.handle.id("merge"))));
  }

  /** Collective over the survivors of both groups. */
  shrink(): Intercommunicator {
    return new Intercommunicator(addon.shrink(this.handle.id("shrink")));
  }

  /** Collective over both groups. Once they share no communicator, either can end without the other. */
  disconnect(): void {
    addon.disconnect(this.handle.id("disconnect"));
    this.free();
  }

  /** Like `disconnect`, without waiting for the other ranks. */
  free(): void {
    this.handle.free();
  }
}

/** A communicator whose ranks lie in a Cartesian grid, with the last axis running fastest. */
export class Grid extends Communicator {
  /** The number of ranks along each axis. */
  readonly shape: readonly number[];
  /** This rank's coordinates. */
  readonly coordinates: readonly number[];

  constructor(
    handle: Handle,
    members: readonly number[],
    private readonly geometry: Geometry,
  ) {
    super(handle, members);
    this.shape = geometry.shape;
    this.coordinates = geometry.coordinatesOf(this.rank);
    const neighbors = this.shape
      .map((_, axis) => this.shift(axis))
      .flatMap(({ source, destination }) => [source, destination]);
    addon.setGridNeighbors(handle.id("grid"), Int32Array.from(neighbors));
  }

  /** The coordinates of a rank. */
  coordinatesOf(rank: number): number[] {
    return this.geometry.coordinatesOf(this.handle.checkRank("coordinatesOf", "rank", rank));
  }

  /** The rank at these coordinates. Periodic axes wrap around; outside any other, it is NOBODY. */
  rankAt(coordinates: readonly number[]): number {
    return this.geometry.rankAt(coordinates);
  }

  /** This rank's source and destination when all data shifts `by` steps along an axis. */
  shift(axis: number, by = 1): { source: number; destination: number } {
    this.geometry.checkAxis("shift", axis);
    const at = (steps: number): number =>
      this.rankAt(this.coordinates.with(axis, this.coordinates[axis]! + steps));
    return { source: at(-by), destination: at(by) };
  }

  /** Collective. The subgrid of the ranks that differ from this one only along `axes`, such as its row. */
  along(...axes: number[]): Grid {
    for (const axis of axes) this.geometry.checkAxis("along", axis);
    const corner = this.rankAt(
      this.coordinates.map((place, axis) => (axes.includes(axis) ? 0 : place)),
    );
    return new Grid(...this.divide("along", corner, this.rank)!, this.geometry.only(axes));
  }

  /** Gives the output a block from each neighbour: below and above along axis 0, then axis 1, and so on. */
  neighborAllgather<A extends TypedArray>(input: A, output: A): void {
    run("neighborAllgather", "neighbor_allgather", this.handle, {
      input,
      output,
      neighbors: 2 * this.shape.length,
    });
  }

  /** The non-blocking form of `neighborAllgather`. */
  ineighborAllgather<A extends TypedArray>(input: A, output: A): Promise<void> {
    return start("ineighborAllgather", "neighbor_allgather", this.handle, {
      input,
      output,
      neighbors: 2 * this.shape.length,
    });
  }

  /** Like `neighborAllgather`, but sends each neighbour its own block of the input. */
  neighborAlltoall<A extends TypedArray>(input: A, output: A): void {
    run("neighborAlltoall", "neighbor_alltoall", this.handle, {
      input,
      output,
      neighbors: 2 * this.shape.length,
    });
  }

  /** The non-blocking form of `neighborAlltoall`. */
  ineighborAlltoall<A extends TypedArray>(input: A, output: A): Promise<void> {
    return start("ineighborAlltoall", "neighbor_alltoall", this.handle, {
      input,
      output,
      neighbors: 2 * this.shape.length,
    });
  }
}
