/** The agent: one for each host. It starts the host's ranks and serves them. No message passes through it. */
import { closeSync } from "node:fs";
import { messageOf, UserError } from "../util/errors.js";
import type { Config } from "../kernel/config.js";
import type { Kernel } from "../kernel/kernel.js";
import { Catalogue } from "../collectives/catalogue.js";
import { WorldHardware } from "../collectives/world-hardware.js";
import type { FromAgent, Job, MonitorChannel, ToAgent } from "../control/channel.js";
import type { AdoptedProcess, Adoption } from "./adopted-rank.js";
import { layoutOf } from "./hardware-parts.js";
import { HostDirectory } from "./host-directory.js";
import { descriptorInRank, planHost, type HostPlan } from "./host-plan.js";
import { commandFor, variablesOfRank } from "./program.js";
import { RankProcess } from "./rank-process.js";
import type { RankRequests } from "./rank-requests.js";
import { RankServer } from "./rank-server.js";
import { loadProfilers, RankWatch, readClock } from "../diagnostics/rank-watch.js";

/** This host's part of a world. */
interface Prepared {
  plan: HostPlan;
  catalogue: Catalogue;
  hardware?: WorldHardware;
  directory: HostDirectory;
  commands: Map<number, string[]>;
  watches: RankWatch[];
  selfContained?: boolean;
  running: number;
}

interface Running {
  process: RankProcess | AdoptedProcess;
  server: RankServer;
}

export class Agent {
  private loaded: Promise<{ kernel: Kernel; catalogue: Catalogue }> | undefined;
  private requests: Promise<RankRequests> | undefined;
  /** Each stays until its ranks here have ended. It is undefined while it is being prepared. */
  private readonly worlds = new Map<number, Prepared | undefined>();
  /** As the monitor numbers them. */
  private readonly ranks = new Map<number, Running>();
  private verbose = true;
  private paused = false;

  constructor(
    private readonly channel: MonitorChannel,
    private readonly kernelFor: (config: Config) => Kernel | Promise<Kernel>,
    private readonly adoption?: Adoption,
  ) {
    channel.listen((message) => {
      const world = message.kind === "prepare" ? message.job.first : undefined;
      void this.guarded(() => this.handle(message), world);
    });
  }

  private readonly tell = (message: FromAgent): void => {
    if (message.kind !== "note" || this.verbose) this.channel.send(message);
  };

  private async guarded(work: () => void | Promise<void>, world?: number): Promise<void> {
    try {
      await work();
    } catch (error) {
      // Once ranks run, a fault is no longer one of usage.
      const status = error instanceof UserError && this.ranks.size === 0 ? error.status : 1;
      this.tell({
        kind: "failed",
        status,
        text: error instanceof UserError ? error.message : String((error as Error).stack),
        world,
      });
    }
  }

  private handle(message: ToAgent): void | Promise<void> {
    switch (message.kind) {
      case "prepare":
        return this.prepare(message.job, message.host);
      case "start": {
        const prepared = this.worlds.get(message.world)!;
        prepared.catalogue = prepared.catalogue.withTraits(message.traits);
        prepared.hardware =
          message.layouts && new WorldHardware(prepared.plan.job, message.layouts);
        return this.start(prepared);
      }
      case "forget":
        return this.forget(message.world, this.worlds.get(message.world));
      case "opened":
        this.worlds.get(message.world)?.directory.addOthers(message.endpoints);
        return this.ranksOf(message.world).forEach(({ server }) => server.ready());
      case "page":
        return this.worlds.get(message.world)?.directory.addPage(message.first, message.endpoints);
      case "release":
        return this.ranksOf(message.world).forEach(({ server }) => server.release());
      case "wake":
        return this.among(message.ranks).forEach(({ server }) => server.wake(message.round));
      case "news":
        return this.among(message.ranks).forEach(({ server }) => server.tell(message.news));
      case "otherJobEnded":
        return this.loseJob(message.job);
      case "input": {
        const { rank, bytes } = message;
        const taken = (closed: boolean): void => this.tell({ kind: "inputTaken", rank, closed });
        const reader = this.ranks.get(rank)?.process;
        return reader instanceof RankProcess ? reader.write(bytes, taken) : taken(true);
      }
      case "flow":
        this.paused = message.paused;
        return this.ranks.forEach((it) => this.setFlow(it));
      case "readClock":
        return this.tell({ kind: "clock", time: readClock() });
      case "signal":
        return this.among(message.ranks).forEach(({ process }) => process.signal(message.signal));
    }
  }

  /** By default all. */
  private among(ranks: Iterable<number> = this.ranks.keys()): Running[] {
    return [...ranks].flatMap((rank) => this.ranks.get(rank) ?? []);
  }

  private ranksOf(world: number): Running[] {
    return this.among(this.worlds.get(world)?.plan.ranks.map((rank) => world + rank) ?? []);
  }

  private setFlow({ process, server }: Running): void {
    server.context.watch.setFlow(this.paused);
    if (process instanceof RankProcess) process.setFlow(this.paused);
  }

  private async load(config: Config): Promise<{ kernel: Kernel; catalogue: Catalogue }> {
    const kernel = await this.kernelFor(config);
    return { kernel, catalogue: await Catalogue.load(kernel) };
  }

  private async prepare(job: Job, host: number): Promise<void> {
    const world = job.first;
    this.verbose = job.config.verbose;
    this.worlds.set(world, undefined);
    const { kernel, catalogue } = await (this.loaded ??= this.load(job.config));
    const adoption = this.adoptionOf(job);
    const programs = adoption ? [] : job.ranks.filter((it) => it.host === host);
    const commands = new Map(
      [...new Set(programs.map((it) => it.program))].map((index) => [
        index,
        commandFor(job.programs[index]!),
      ]),
    );
    const note = (text: string): void => this.tell({ kind: "note", text });
    const plan = await planHost(kernel, job, host, note, adoption?.cpusOf);
    const profilers = await loadProfilers(kernel);
    const watches = plan.ranks.map(
      (rank) => new RankWatch(profilers, job, world + rank, this.tell, adoption?.onProfiled),
    );
    const selfContained =
      profilers.length === 0 && adoption?.isSelfContained?.(kernel) && !watches[0]!.debugged();
    const directory = new HostDirectory(plan, this.tell);
    const prepared = { plan, catalogue, directory, commands, watches, selfContained, running: 0 };
    if (!this.worlds.has(world)) return this.forget(world, prepared);
    this.worlds.set(world, prepared);
    const { offers, ranks, cpus } = plan;
    const traits = {
      oversubscribed: plan.oversubscribed,
      multicast: plan.adapters[0]?.multicast ?? false,
    };
    this.tell({ kind: "prepared", world, traits, offers, ranks, cpus, layout: layoutOf(cpus) });
  }

  private adoptionOf(job: Job): Adoption | undefined {
    return job.adopted || job.underPmi ? this.adoption : undefined;
  }

  private forget(world: number, prepared: Prepared | undefined): void {
    this.worlds.delete(world);
    prepared?.plan.files.splice(0).forEach((descriptor) => closeSync(descriptor));
    prepared?.watches.forEach((watch) => watch.close());
  }

  private start(prepared: Prepared): void {
    const { job, ranks, files } = prepared.plan;
    for (const [index, rank] of ranks.entries()) {
      try {
        this.startRank(prepared, rank, index);
      } catch (error) {
        this.tell({
          kind: "failed",
          status: 1,
          text: `cannot start rank ${job.first + rank}: ${messageOf(error)}`,
          world: job.first,
        });
        const ending = { code: 1, signal: null };
        for (const unstarted of ranks.slice(index))
          this.tell({ kind: "ended", rank: job.first + unstarted, ending });
        break;
      }
    }
    if (!job.underPmi) files.splice(0).forEach((descriptor) => closeSync(descriptor));
  }

  private startRank(prepared: Prepared, rankInWorld: number, index: number): void {
    const { plan, catalogue, directory, commands, watches, selfContained } = prepared;
    const { job } = plan;
    const rank = job.first + rankInWorld;
    const watch = watches[index]!;
    const { program } = job.ranks[rankInWorld]!;
    const adoption = this.adoptionOf(job);
    const process = adoption
      ? adoption.adopt(rank, () => server.pid)
      : new RankProcess({
          rank: rankInWorld,
          size: job.ranks.length,
          command: watch.command(commands.get(program)!),
          directory: job.programs[program]!.directory,
          environment: variablesOfRank(plan, index),
          cpus: plan.cpus[index]!,
          readsInput: job.readers.includes(rankInWorld),
          promptly: job.promptly,
          files: watch.descriptor === undefined ? plan.files : [...plan.files, watch.descriptor],
          onOutput: (stream, bytes) => {
            this.tell({ kind: "output", rank, stream, bytes });
            server.wrote(bytes);
          },
        });
    const server: RankServer = new RankServer(rankInWorld, process.control, {
      plan,
      catalogue,
      hardware: prepared.hardware,
      directory,
      watch,
      ringPath: adoption
        ? `/proc/${globalThis.process.pid}/fd/${watch.descriptor}`
        : `/proc/self/fd/${descriptorInRank(plan.files.length)}`,
      selfContained,
      tell: this.tell,
      serve: (from, request) =>
        void this.guarded(async () => (await this.loadRequests()).serve(from, request)),
    });
    this.ranks.set(rank, { process, server });
    prepared.running++;
    if (this.paused) this.setFlow({ process, server });

    void process.ended.then((ending) => {
      watch.end();
      if (!server.joined)
        this.tell({ kind: "note", text: `rank ${rank}: ended, and never used SMC` });
      this.ranks.delete(rank);
      if (--prepared.running === 0) this.forget(job.first, prepared);
      void this.requests?.then((it) => it.rankEnded(rank));
      this.tell({ kind: "ended", rank, ending });
    });
  }

  private loadRequests(): Promise<RankRequests> {
    return (this.requests ??= Promise.all([import("./rank-requests.js"), this.loaded!]).then(
      ([{ RankRequests }, { kernel }]) => new RankRequests(kernel, this.tell),
    ));
  }

  private async loseJob(job: string): Promise<void> {
    const ranks = (await this.requests)?.connections.jobEnded(job) ?? [];
    if (ranks.length === 0) return;
    this.ranks.forEach(({ server }) => server.tell({ kind: "Failed", ranks, again: true }));
  }
}
