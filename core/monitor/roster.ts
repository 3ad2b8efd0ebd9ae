/** Every rank and host that the job has had. A spawned world takes the next numbers of both. */
import type { Job, News, ToAgent } from "../control/channel.js";
import type { RankState } from "./rank-states.js";
import { World } from "./world.js";

export class Roster {
  /** The first world's job, with the ranks, hosts and programs of all. */
  readonly job: Job;
  readonly ranks: RankState[] = [];
  readonly first: World;
  readonly lostHosts = new Set<number>();
  /** By rank, until it has ended. */
  private readonly worlds = new Map<number, World>();

  constructor(
    job: Job,
    private readonly send: (host: number, message: ToAgent) => void,
  ) {
    this.job = { ...job, ranks: [], hosts: [], users: [], programs: [] };
    this.first = this.add(job);
  }

  get running(): number {
    return this.worlds.size;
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
    for (const [index, { host, program }] of job.ranks.entries()) {
      this.worlds.set(ranks.length, world);
      ranks.push({ host: hostNumbers[host]!, program: programNumbers[program]! });
      this.ranks.push(world.states.ranks[index]!);
    }
    world.runningAtStart = this.running;
    return world;
  }

  /** Undefined once the rank has ended. */
  worldOf(rank: number): World | undefined {
    return this.worlds.get(rank);
  }

  /** Those that have not ended. */
  living(): number[] {
    return [...this.worlds.keys()];
  }

  /** By its first rank, for as long as any of its ranks is left. */
  worldAt(first: number): World | undefined {
    return this.worldOf(first) ?? [...this.worlds.values()].find(({ job }) => job.first === first);
  }

  hostOf(rank: number): number {
    return this.job.ranks[rank]!.host;
  }

  remove(rank: number): void {
    this.worlds.delete(rank);
  }

  tell(ranks: readonly number[], news: News): void {
    this.toAgentsOf(ranks, (theirs) => ({ kind: "news", ranks: theirs, news }));
  }

  kill(ranks: readonly number[]): void {
    this.toAgentsOf(ranks, (theirs) => ({ kind: "signal", signal: "SIGKILL", ranks: theirs }));
  }

  toAgentsOf(ranks: readonly number[], message: (theirs: number[]) => ToAgent): void {
    const byHost = new Map<number, number[]>();
    for (const rank of ranks.filter((it) => this.worlds.has(it))) {
      const host = this.hostOf(rank);
      if (!byHost.get(host)?.push(rank)) byHost.set(host, [rank]);
    }
    for (const [host, theirs] of byHost) this.send(host, message(theirs));
  }
}
