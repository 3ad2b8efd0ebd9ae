/**
 * The agent's part in a connection (native/engine/dynamic/connection.h): the adapters that its
 * members on this host open, and the route to each other member. The members pass what their agents
 * say among themselves, so it works alike within a job and between two.
 */
import { closeSync, fstatSync } from "node:fs";
import type { Endpoint, Job, Offer } from "../control/channel.js";
import { FOREIGN_RANKS } from "../control/dynamic.js";
import type { Wire } from "../control/messages.js";
import { findAdapters } from "../job/devices.js";
import { randomText } from "../job/job.js";
import { adapterAt, Directory, endpointOf } from "../job/routes.js";
import type { Kernel } from "../kernel/kernel.js";
import { UserError } from "../util/errors.js";
import { machineId } from "../util/machine.js";
import { system } from "../util/system.js";
import { jobOnHost, planAdapters } from "./host-plan.js";

/** Far above any descriptor's number, and unlike anything else in a setting. */
const FIRST_PLACEHOLDER = 1_987_654_000;

interface Introduction {
  job: string;
  rank: number;
  agent: string;
  host: string;
  machine: string;
  /** The first member's are the connection's. */
  connection: string;
  secret: string;
  survive: boolean;
  oversubscribed: boolean;
  /** Config keys that must be the same for all. */
  shared: Record<string, string>;
}

/** An adapter's `terms` must be the same at both ends of a link. */
type TermedOffer = Offer & { terms?: string };

interface Planned {
  /** Any member on this host, whose end means that the handshake is over. */
  rank: number;
  files: number[];
  adapters: Promise<{ adapters: Wire<"AdapterPlan">[]; offers: TermedOffer[] }>;
}

const bytesOf = (value: unknown): Buffer => Buffer.from(JSON.stringify(value));
const parse = <Value>(bytes: Uint8Array): Value => JSON.parse(String(bytes)) as Value;

function sharedKeys({ config }: Job): Introduction["shared"] {
  const { algorithms, rules, reproducible, failover, tfdr, devices } = config;
  const keys = { algorithms, selection: rules, reproducible, failover, tfdr };
  const all = Object.entries({ ...keys, devices: failover && devices });
  return Object.fromEntries(all.map(([key, value]) => [key, JSON.stringify(value ?? null)]));
}

function requireSameConfig(members: readonly Introduction[]): void {
  for (const [key, value] of Object.entries(members[0]!.shared)) {
    if (members.some(({ shared }) => shared[key] !== value))
      throw new UserError(`the two jobs differ in the config key ${key}, which must be the same`);
  }
}

/** Hosts are numbered in the order of their first members. */
function hostsOf(members: readonly Introduction[]): Pick<Job, "hosts" | "ranks"> {
  const firsts = [...new Map(members.map((it) => [it.agent, it.host]))];
  const numbers = new Map(firsts.map(([agent], host) => [agent, host]));
  return {
    hosts: firsts.map(([, name]) => name),
    ranks: members.map(({ agent }) => ({ host: numbers.get(agent)!, program: 0 })),
  };
}

/** Another job may list other devices. This puts a member's in the order of the first member's. */
function inOrderOf(first: Endpoint, endpoint: Endpoint): Endpoint {
  return first.map(({ listed, terms }: TermedOffer) => {
    const offer: TermedOffer | undefined = endpoint.find((it) => it.listed === listed);
    if (!offer) return { listed, refusal: "it is not in its job's device list" };
    if (!terms || !offer.terms || terms === offer.terms) return offer;
    return { listed, refusal: "its job has other protocols or buffer sizes" };
  });
}

export class Connections {
  private readonly agent = randomText(8);
  private readonly machine = machineId();
  /** Until a member asks for routes, by when all of them have opened their adapters. */
  private readonly planned = new Map<string, Planned>();
  /** By the other job, and then by its own number for the rank. */
  private readonly foreigners = new Map<string, Map<number, number>>();
  private nextForeigner = FOREIGN_RANKS;

  constructor(
    private readonly kernel: Kernel,
    private readonly note: (text: string) => void,
  ) {}

  introduce(job: Job, rank: number, host: string, oversubscribed: boolean): Buffer {
    const random = randomText(40);
    return bytesOf({
      job: job.id,
      rank,
      agent: this.agent,
      host,
      machine: this.machine,
      connection: random.slice(64),
      secret: random.slice(0, 64),
      survive: job.config.survive,
      oversubscribed,
      shared: sharedKeys(job),
    } satisfies Introduction);
  }

  async plan(
    job: Job,
    { introductions, place }: Wire<"PlanConnection">,
  ): Promise<Omit<Wire<"ConnectionPlan">, "error">> {
    const members = introductions.map(parse<Introduction>);
    requireSameConfig(members);
    const { connection, secret } = members[0]!;
    const planned = this.planned.get(connection) ?? this.planHost(members, place);
    this.planned.set(connection, planned);
    const { adapters, offers } = await planned.adapters;
    const { ranks } = hostsOf(members);
    return {
      connection,
      secret: Buffer.from(secret, "hex"),
      members: members.map((it, at) => ({
        rank: it.job === job.id ? it.rank : this.numberOf(it),
        host: ranks[at]!.host,
      })),
      survivable: members.some((it) => it.survive && it.job === job.id),
      oversubscribed: members.some((it) => it.oversubscribed && it.agent === this.agent),
      files: planned.files.map((descriptor, index) => ({
        placeholder: String(FIRST_PLACEHOLDER + index),
        path: `/proc/${process.pid}/fd/${descriptor}`,
        inode: fstatSync(descriptor).ino,
      })),
      adapters,
      offers: bytesOf(offers),
    };
  }

  route(
    job: Job,
    { introductions, place, endpoints }: Wire<"RouteConnection">,
  ): Wire<"ConnectionRoutes">["members"] {
    const members = introductions.map(parse<Introduction>);
    this.forget(members[0]!.connection);
    const opened = endpoints.map(({ offers, adapters }) => endpointOf(parse(offers), adapters));
    const ordered = opened.map((endpoint) => inOrderOf(opened[0]!, endpoint));
    const directory = new Directory({ ...job, ...hostsOf(members) }, ordered.entries());
    directory.requireEveryPair(1);
    const offers = parse<Offer[]>(endpoints[place]!.offers);
    return ordered.map((endpoint, member) => ({
      routes: (member === place ? [] : directory.routes(place, member)).map((index) => {
        const { listed, address } = endpoint[index]!;
        const own = offers.findIndex((it) => it.listed === listed);
        return { adapter: adapterAt(offers, own), address: address! };
      }),
    }));
  }

  rankEnded(rank: number): void {
    for (const [connection, it] of this.planned) if (it.rank === rank) this.forget(connection);
  }

  /** Gives the numbers that its ranks had here. */
  jobEnded(job: string): number[] {
    const numbers = [...(this.foreigners.get(job)?.values() ?? [])];
    this.foreigners.delete(job);
    return numbers;
  }

  private planHost(members: readonly Introduction[], place: number): Planned {
    const { hosts, ranks } = hostsOf(members);
    const { host } = ranks[place]!;
    const here = [...ranks.keys()].filter((it) => ranks[it]!.host === host);
    const oversubscribed = here.some((it) => members[it]!.oversubscribed);
    const files: number[] = [];
    const share = (label: string): number =>
      FIRST_PLACEHOLDER + files.push(system().anonymousFile(label)) - 1;
    // Two jobs on one machine have an agent each, but no more need of a network than one job.
    const loopback =
      members.every((it) => it.machine === this.machine) &&
      new Set(members.map((it) => it.job)).size === hosts.length;
    const onHost = loopback
      ? jobOnHost([hosts[host]!], 0, here, oversubscribed, share)
      : jobOnHost(hosts, host, here, oversubscribed, share);
    const plan = async (): Planned["adapters"] => {
      const found = await findAdapters(this.kernel);
      const adapters = await planAdapters(this.kernel, found, onHost, members.length, this.note);
      const offers = found.map(({ offer }, index) => {
        const adapter = adapters.find((it) => it.place === index);
        const { protocols, maxPacket, linkBuffer, credit, window } = adapter ?? {};
        const terms = JSON.stringify([protocols, maxPacket, linkBuffer, credit, window]);
        return { ...offer, terms: adapter && terms };
      });
      return { adapters: adapters.map((it) => ({ ...it, multicast: false })), offers };
    };
    return { rank: members[place]!.rank, files, adapters: plan() };
  }

  private forget(connection: string): void {
    for (const descriptor of this.planned.get(connection)?.files.splice(0) ?? [])
      closeSync(descriptor);
    this.planned.delete(connection);
  }

  private numberOf({ job, rank }: Introduction): number {
    const numbers = this.foreigners.get(job) ?? new Map<number, number>();
    this.foreigners.set(job, numbers);
    if (!numbers.has(rank)) numbers.set(rank, this.nextForeigner++);
    return numbers.get(rank)!;
  }
}
