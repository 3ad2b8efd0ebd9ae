/** The ranks that start together and share an MPI_COMM_WORLD: those of `smc run`, or of one spawn. */
import type { Endpoint, FromAgent, Job, Offer, ToAgent } from "../control/channel.js";
import { Directory, pageOf } from "../job/routes.js";
import { RankStates } from "./rank-states.js";

export class World {
  readonly states: RankStates;
  readonly traits = { oversubscribed: false, multicast: true };
  /**
   * A world is "running" once every rank has opened its adapters, and a spawned one only once it has
   * met its parents too. One that never gets so far is "abandoned".
   */
  phase: "preparing" | "starting" | "running" | "abandoned" = "preparing";
  /** Its own ranks and those of other worlds. */
  runningAtStart = 0;
  /** The rank that spawned it. */
  parent: number | undefined;
  /** Its ranks serve that one alone; see Spawn in control/dynamic.ts. */
  workers = false;
  private readonly offers = new Map<number, Offer[]>();
  private readonly opened = new Map<number, Endpoint>();
  private directory: Directory | undefined;

  constructor(
    readonly job: Job,
    /** For each of `job.hosts`, its number in the whole job. */
    readonly hosts: readonly number[],
    private readonly send: (host: number, message: ToAgent) => void,
  ) {
    this.states = new RankStates(job);
  }

  /** As the job numbers them. */
  get ranks(): number[] {
    return this.job.ranks.map((_, rank) => this.job.first + rank);
  }

  broadcast(message: ToAgent): void {
    for (const host of this.hosts) this.send(host, message);
  }

  prepare(): void {
    for (const [index, host] of this.hosts.entries())
      this.send(host, { kind: "prepare", job: this.job, host: index });
  }

  /** Once every host has prepared, it gives each rank's offers. Throws if a pair has no device. */
  prepared(host: number, message: FromAgent & { kind: "prepared" }): Endpoint[] | undefined {
    this.traits.oversubscribed ||= message.traits.oversubscribed;
    this.traits.multicast &&= message.traits.multicast;
    for (const [rank, cpus] of Object.entries(message.cpus))
      this.states.ranks[Number(rank)]!.cpus = cpus;
    this.offers.set(host, message.offers);
    if (this.offers.size < this.hosts.length) return undefined;
    const offers = this.job.ranks.map(({ host }) => this.offers.get(this.hosts[host]!)!);
    new Directory(this.job, offers.entries()).requireEveryPair(2);
    return offers;
  }

  start(): void {
    this.phase = "starting";
    this.broadcast({ kind: "start", world: this.job.first, traits: this.traits });
  }

  /** Once every rank has opened its adapters, it lets them go on, and gives their endpoints. */
  open(rank: number, endpoint: Endpoint): Endpoint[] | undefined {
    const { first, ranks } = this.job;
    if (this.opened.set(rank - first, endpoint).size < ranks.length) return undefined;
    const endpoints = ranks.map((_, each) => this.opened.get(each)!);
    this.directory = new Directory(this.job, endpoints.entries());
    this.directory.requireEveryPair(1);
    // Rank 0's page saves a small job any further question.
    const sent = [...this.directory.samples(), ...pageOf(0, endpoints.length)];
    this.broadcast({ kind: "opened", world: first, entries: this.directory.entriesOf(sent) });
    return endpoints;
  }

  lookUp(host: number, first: number): void {
    const entries = this.directory!.entriesOf(pageOf(first, this.job.ranks.length));
    this.send(host, { kind: "page", world: this.job.first, first, entries });
  }

  release(): void {
    this.broadcast({ kind: "release", world: this.job.first });
  }
}
