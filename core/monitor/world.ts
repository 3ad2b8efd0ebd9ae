/** The ranks that start together and share an MPI_COMM_WORLD: those of `smc run`, or of one spawn. */
import type {
  Endpoint,
  EndpointKind,
  FromAgent,
  HostLayout,
  Job,
  Offer,
  PackedEndpoints,
  ToAgent,
} from "../control/channel.js";
import { endpointTable } from "../job/endpoints.js";
import { Directory, pageOf } from "../job/routes.js";
import { interning } from "../util/interned.js";
import { runsOf } from "../util/runs.js";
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
  private readonly shared = {
    offers: interning<Offer[]>(JSON.stringify),
    layout: interning<HostLayout>(JSON.stringify),
    cpus: interning<number[]>(String),
  };
  /** By host. */
  private readonly offers = new Map<number, Offer[]>();
  private readonly layouts = new Map<number, HostLayout>();
  /** By rank, from the hosts whose ranks have opened their adapters. */
  private readonly endpoints: { kinds: EndpointKind[]; starts: string[] };
  private openedHosts = 0;
  /** By their first ranks. Many agents ask for each, and the same message is framed only once. */
  private readonly pages = new Map<number, ToAgent>();

  constructor(
    readonly job: Job,
    /** For each of `job.hosts`, its number in the whole job. */
    readonly hosts: readonly number[],
    private readonly send: (hosts: readonly number[], message: ToAgent) => void,
  ) {
    this.states = new RankStates(job);
    this.endpoints = {
      kinds: Array<EndpointKind>(job.ranks.length),
      starts: Array<string>(job.ranks.length),
    };
  }

  /** As the job numbers them. */
  get ranks(): number[] {
    return this.job.ranks.map((_, rank) => this.job.first + rank);
  }

  broadcast(message: ToAgent): void {
    this.send(this.hosts, message);
  }

  /** Each host is told on the way which of the job's it is. */
  prepare(): void {
    this.broadcast({ kind: "prepare", job: this.job, host: -1 });
  }

  /** Once every host has prepared, it gives each rank's offers. Throws if a pair has no device. */
  prepared(host: number, message: FromAgent & { kind: "prepared" }): Endpoint[] | undefined {
    this.traits.oversubscribed ||= message.traits.oversubscribed;
    this.traits.multicast &&= message.traits.multicast;
    for (const [at, rank] of message.ranks.entries())
      this.states.ranks[rank]!.cpus = this.shared.cpus(message.cpus[at]!);
    if (message.layout) this.layouts.set(host, this.shared.layout(message.layout));
    this.offers.set(host, this.shared.offers(message.offers));
    if (this.offers.size < this.hosts.length) return undefined;
    const offers = this.job.ranks.map(({ host }) => this.offers.get(this.hosts[host]!)!);
    Directory.ofSamples(this.job, offers).requireEveryPair(2);
    return offers;
  }

  start(): void {
    this.phase = "starting";
    const layouts = [...new Set(this.layouts.values())];
    const ofHost = runsOf(this.hosts.map((host) => layouts.indexOf(this.layouts.get(host)!)));
    const { job, traits } = this;
    this.broadcast({
      kind: "start",
      world: job.first,
      traits,
      layouts: layouts.length > 0 ? { layouts, ofHost } : undefined,
    });
  }

  /** Once every rank has opened its adapters, it lets them go on, and gives what each has opened. */
  open(ofHost: PackedEndpoints): Endpoint[] | undefined {
    const { kinds, starts } = this.endpoints;
    for (const kind of ofHost.kinds) kind.offers = this.shared.offers(kind.offers);
    for (const [at, rank] of ofHost.ranks.entries()) {
      kinds[rank] = ofHost.kinds[ofHost.kindOfRank[at]!]!;
      starts[rank] = ofHost.starts[at]!;
    }
    if (++this.openedHosts < this.hosts.length) return undefined;
    const offers = kinds.map((kind) => kind.offers);
    const directory = Directory.ofSamples(this.job, offers);
    directory.requireEveryPair(1);
    // Rank 0's page saves a small job any further question.
    const endpoints = this.endpointsOf([...directory.samples(), ...pageOf(0, offers.length)]);
    this.broadcast({ kind: "opened", world: this.job.first, endpoints });
    return offers;
  }

  lookUp(host: number, first: number): void {
    if (!this.pages.has(first)) {
      const endpoints = this.endpointsOf(pageOf(first, this.job.ranks.length));
      this.pages.set(first, { kind: "page", world: this.job.first, first, endpoints });
    }
    this.send([host], this.pages.get(first)!);
  }

  release(): void {
    this.pages.clear();
    this.broadcast({ kind: "release", world: this.job.first });
  }

  private endpointsOf(ranks: number[]): PackedEndpoints {
    const { kinds, starts } = this.endpoints;
    return endpointTable(
      ranks,
      ranks.map((rank) => kinds[rank]!),
      ranks.map((rank) => starts[rank]!),
    );
  }
}
