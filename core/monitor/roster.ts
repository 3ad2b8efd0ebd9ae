/** Every rank and host that the job has had. A spawned world takes the next numbers of both. */
import type { Job, News, ToAgent } from "../control/channel.js";
import { mapRuns } from "../util/runs.js";
import type { RankState } from "./rank-states.js";
import { World } from "./world.js";

export class Roster {
  /** The first world's job, with the ranks, hosts and programs of all. */
  readonly job: Job;
  readonly ranks: RankState[] = [];
  readonly first: World;
  readonly lostHosts = new Set<number>();
  /** The ranks that have not ended. */
  running = 0;
  /** By rank, until it has ended. */
  private readonly worldOfRank: (World | undefined)[] = [];
  /** Those that have ranks left, and how many. */
  private readonly worlds = new Map<World, number>();

  constructor(
    job: Job,
    private readonly send: (hosts: readonly number[], message: ToAgent) => void,
  ) {
    this.job = { ...job, ranks: [], hosts: [], users: [], programs: [] };
    this.first = this.add(job);
  }

  /** `job.first` must be the number of ranks so far. */
  add(job: Job): World {
    const { hosts, users, programs, ranks } = this.job;
    const known = new Map(
      hosts.flatMap((name, at) => (this.lostHosts.has(at) ? [] : [[name, at]])),
    );
    const hostNumbers = job.hosts.map((name, index) => {
      if (!known.has(name)) users.push(job.users[index]);
      return known.get(name) ?? hosts.push(name) - 1;
    });
    const programNumbers = job.programs.map(({ path }) => {
      const found = programs.findIndex((it) => it.path === path);
      return found >= 0 ? found : programs.push({ path, args: [] }) - 1;
    });
    const world = new World(job, hostNumbers, this.send);
    const places = mapRuns(job.ranks, ({ host, program }) => ({
      host: hostNumbers[host]!,
      program: programNumbers[program]!,
    }));
    for (const [index, place] of places.entries()) {
      this.worldOfRank.push(world);
      ranks.push(place);
      this.ranks.push(world.states.ranks[index]!);
    }
    this.worlds.set(world, places.length);
    world.runningAtStart = this.running += places.length;
    return world;
  }

  /** Undefined once the rank has ended. */
  worldOf(rank: number): World | undefined {
    return this.worldOfRank[rank];
  }

  /** Those that have not ended. */
  living(): number[] {
    return [...this.worlds.keys()].flatMap(({ ranks }) => ranks.filter((it) => this.worldOf(it)));
  }

  /** By its first rank, for as long as any of its ranks is left. */
  worldAt(first: number): World | undefined {
    return this.worldOf(first) ?? [...this.worlds.keys()].find(({ job }) => job.first === first);
  }

  hostOf(rank: number): number {
    return this.job.ranks[rank]!.host;
  }

  remove(rank: number): void {
    const world = this.worldOf(rank);
    if (!world) return;
    this.worldOfRank[rank] = undefined;
    this.running--;
    const left = this.worlds.get(world)! - 1;
    if (left > 0) this.worlds.set(world, left);
    else this.worlds.delete(world);
  }

  tell(ranks: readonly number[], news: News): void {
    this.toAgentsOf(ranks, (theirs) => ({ kind: "news", ranks: theirs, news }));
  }

  kill(ranks: readonly number[]): void {
    this.toAgentsOf(ranks, (theirs) => ({ kind: "signal", signal: "SIGKILL", ranks: theirs }));
  }

  toAgentsOf(ranks: readonly number[], message: (theirs: number[]) => ToAgent): void {
    const byHost = new Map<number, number[]>();
    for (const rank of ranks.filter((it) => this.worldOf(it))) {
      const host = this.hostOf(rank);
      if (!byHost.get(host)?.push(rank)) byHost.set(host, [rank]);
    }
    for (const [host, theirs] of byHost) this.send([host], message(theirs));
  }
}
