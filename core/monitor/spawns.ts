/**
 * Spawned worlds, from the request until they have met their parents. Whatever goes wrong before that
 * is an error in the parents, and no failure of the job.
 */
import { reply, type Job } from "../control/channel.js";
import type { Wire } from "../control/messages.js";
import type { Entry } from "../job/hosts/slots.js";
import { hostsOfJob, slotsOf } from "../job/placement.js";
import type { Occupancy } from "../job/spawned.js";
import type { Kernel } from "../kernel/kernel.js";
import { nameRanks } from "../util/errors.js";
import { isHere } from "./agents.js";
import type { Roster } from "./roster.js";
import type { World } from "./world.js";

interface Starting {
  world: World;
  timer: NodeJS.Timeout;
  /** What the parents' root waits for, if anything: at first the Spawn, and then a Swap. */
  ofParent?: { ticket: number; swap?: Wire<"Swap"> };
  ofChild?: Wire<"Swap">;
  error?: string;
}

export interface SpawnEvents {
  /** Before any of its hosts hears of it. */
  added(world: World): void;
  /** Its ranks were never started, so no agent will say that they have ended. */
  neverStarted(world: World): void;
}

export class Spawns {
  /** By channel, until the parents' root has closed it. */
  private readonly starting = new Map<number, Starting>();
  private closed = false;

  constructor(
    private readonly kernel: Kernel,
    private readonly roster: Roster,
    private readonly events: SpawnEvents,
  ) {}

  /** MPI_UNIVERSE_SIZE */
  async universeSize(rank: number): Promise<number> {
    const slots = this.kernel.config.universe_size ?? slotsOf(await this.slots());
    return Math.max(slots, this.roster.worldOf(rank)?.runningAtStart ?? 0);
  }

  /** Throws a UserError for a request that cannot be placed. */
  async spawn(parent: number, request: Wire<"Spawn">): Promise<void> {
    const { roster } = this;
    const [{ placeSpawn }, slots] = [await import("../job/spawned.js"), await this.slots()];
    const from = roster.worldOf(parent)?.job ?? roster.first.job;
    const job = await placeSpawn(this.kernel, from, request, () => this.occupancy(slots));
    if (this.closed || !roster.worldOf(parent)) return;
    job.first = roster.ranks.length;
    job.alongside = this.runningOn(job);
    const world = Object.assign(roster.add(job), { parent, workers: request.workers });
    for (const state of world.states.ranks) state.parent = parent;
    roster.ranks[parent]!.hasWorkers ||= request.workers;
    const timer = setTimeout(() => this.timeOut(world), job.config.spawn_timeout * 1000);
    this.starting.set(-job.first, { world, timer, ofParent: { ticket: request.ticket } });
    this.events.added(world);
    world.prepare();
  }

  swap(rank: number, swap: Wire<"Swap">): void {
    const it = this.starting.get(swap.channel);
    if (!it) return;
    const { world } = it;
    if (rank === world.parent) it.ofParent = { ticket: swap.ticket, swap };
    else it.ofChild = swap;
    if (it.error !== undefined) return this.tellOfError(it);
    if (!it.ofParent || !it.ofChild) return;

    const { ofParent, ofChild } = it;
    it.ofParent = undefined;
    if (!ofParent.swap) {
      // The children are all in MPI_Init, so the handshake will not keep the parents for long.
      const { programs, ranks } = world.job;
      const counts = programs.map((_, index) => ranks.filter((it) => it.program === index).length);
      const answer = { numbers: [swap.channel, ...counts], ranks: world.ranks };
      clearTimeout(it.timer);
      return this.roster.tell([world.parent!], reply(ofParent.ticket, answer));
    }
    it.ofChild = undefined;
    if (swap.last) world.phase = "running";
    this.roster.tell([world.parent!], reply(ofParent.ticket, { text: ofChild.bytes }));
    this.roster.tell([world.job.first], reply(ofChild.ticket, { text: ofParent.swap.bytes }));
  }

  closeChannel(rank: number, channel: number): void {
    const it = this.starting.get(channel);
    if (it?.world.parent !== rank) return;
    this.abandon(it.world, "its parents have given up");
    this.starting.delete(channel);
  }

  parentEnded(rank: number): void {
    for (const channel of this.starting.keys()) this.closeChannel(rank, channel);
  }

  /** Unless the world is running by now. */
  abandon(world: World, error: string): void {
    const it = this.starting.get(-world.job.first);
    const { phase } = world;
    if (!it || phase === "running" || phase === "abandoned") return;
    world.phase = "abandoned";
    it.error = error;
    clearTimeout(it.timer);
    this.tellOfError(it);
    if (phase === "starting") return this.roster.kill(world.ranks);
    world.broadcast({ kind: "forget", world: world.job.first });
    this.events.neverStarted(world);
  }

  /** The job is being ended. */
  close(): void {
    this.closed = true;
    for (const { world } of this.starting.values()) this.abandon(world, "the job is being ended");
  }

  private tellOfError({ world, ofParent, error }: Starting): void {
    if (!ofParent || this.closed) return;
    this.roster.tell([world.parent!], reply(ofParent.ticket, { error }));
    this.starting.delete(-world.job.first);
  }

  private timeOut(world: World): void {
    const { programs, ranks, config } = world.job;
    const late = world.states.ranks.flatMap(({ joined }, rank) => (joined ? [] : [rank]));
    const path = programs[ranks[late[0] ?? 0]!.program]!.path;
    const who = late.length > 0 ? `${nameRanks(late)} of ${path}` : path;
    this.abandon(
      world,
      `${who} did not call MPI_Init in ${config.spawn_timeout} s (spawn_timeout)`,
    );
  }

  /** A program with no launcher has not had to know its hosts so far. */
  private async slots(): Promise<Entry[]> {
    const { job } = this.roster;
    if (job.slots.length === 0) job.slots = await hostsOfJob(this.kernel);
    return job.slots;
  }

  private occupancy(slots: readonly Entry[]): Occupancy {
    const { job, lostHosts } = this.roster;
    const here = job.hosts.find((name) => isHere(name, job.config));
    const known = (entry: Entry): Entry => {
      const name = here !== undefined && isHere(entry.name, job.config) ? here : entry.name;
      return { ...entry, name, user: entry.user ?? slots.find((it) => it.name === name)?.user };
    };
    const isLost = ({ name }: Entry): boolean => lostHosts.has(job.hosts.lastIndexOf(name));
    return { slots: slots.map(known).filter((it) => !isLost(it)), running: this.running(), known };
  }

  private running(): Map<string, number> {
    const counts = new Map<string, number>();
    for (const rank of this.roster.living()) {
      const name = this.roster.job.hosts[this.roster.hostOf(rank)]!;
      counts.set(name, (counts.get(name) ?? 0) + 1);
    }
    return counts;
  }

  private runningOn({ hosts }: Job): number[] {
    const running = this.running();
    return hosts.map((name) => running.get(name) ?? 0);
  }
}
