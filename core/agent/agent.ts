/** The agent: one for each host. It starts the host's ranks and serves them. No message passes through it. */
import { closeSync } from "node:fs";
import { messageOf, UserError } from "../util/errors.js";
import type { Config } from "../kernel/config.js";
import type { Kernel } from "../kernel/kernel.js";
import { Catalogue } from "../collectives/catalogue.js";
import type { FromAgent, Job, MonitorChannel, ToAgent } from "../control/channel.js";
import { HostDirectory } from "./host-directory.js";
import { descriptorInRank, planHost, type HostPlan } from "./host-plan.js";
import { commandFor, variablesOfRank } from "./program.js";
import { RankProcess } from "./rank-process.js";
import { RankServer } from "./rank-server.js";
import { loadProfilers, RankWatch, readClock } from "../diagnostics/rank-watch.js";

interface Prepared {
  plan: HostPlan;
  catalogue: Catalogue;
  directory: HostDirectory;
  commands: Map<number, string[]>;
  watches: RankWatch[];
}

export class Agent {
  private prepared: Prepared | undefined;
  private readonly ranks = new Map<number, { process: RankProcess; server: RankServer }>();

  constructor(
    private readonly channel: MonitorChannel,
    private readonly kernelFor: (config: Config) => Kernel | Promise<Kernel>,
  ) {
    channel.listen((message) => void this.guarded(() => this.handle(message)));
  }

  private readonly tell = (message: FromAgent): void => {
    if (message.kind !== "note" || this.prepared?.plan.job.config.verbose !== false)
      this.channel.send(message);
  };

  private async guarded(work: () => void | Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      // Once ranks run, a fault is no longer one of usage.
      const status = error instanceof UserError && this.ranks.size === 0 ? error.status : 1;
      this.tell({
        kind: "failed",
        status,
        text: error instanceof UserError ? error.message : String((error as Error).stack),
      });
    }
  }

  private handle(message: ToAgent): void | Promise<void> {
    switch (message.kind) {
      case "prepare":
        return this.prepare(message.job, message.host);
      case "start":
        this.prepared!.catalogue.traits = message.traits;
        return this.start(this.prepared!);
      case "opened":
        this.prepared!.directory.add(message.entries);
        return this.ranks.forEach(({ server }) => server.ready());
      case "page":
        return this.prepared!.directory.addPage(message.first, message.entries);
      case "release":
        return this.ranks.forEach(({ server }) => server.release());
      case "wake":
        return this.ranks.forEach(({ server }) => server.wake());
      case "input": {
        const { rank, bytes } = message;
        return this.ranks
          .get(rank)
          ?.process.write(bytes, (closed) => this.tell({ kind: "inputTaken", rank, closed }));
      }
      case "flow":
        this.prepared?.watches.forEach((watch) => watch.setFlow(message.paused));
        return this.ranks.forEach(({ process }) => process.setFlow(message.paused));
      case "readClock":
        return this.tell({ kind: "clock", time: readClock() });
      case "signal":
        return this.ranks.forEach(({ process }) => process.signal(message.signal));
    }
  }

  private async prepare(job: Job, host: number): Promise<void> {
    const kernel = await this.kernelFor(job.config);
    const plan = await planHost(kernel, job, host, (text) => this.tell({ kind: "note", text }));
    const programs = new Set(plan.ranks.map((rank) => job.ranks[rank]!.program));
    const commands = new Map(
      [...programs].map((index) => [index, commandFor(job.programs[index]!)]),
    );
    const catalogue = await Catalogue.load(kernel);
    const profilers = await loadProfilers(kernel);
    const watches = plan.ranks.map((rank) => new RankWatch(profilers, job, rank, this.tell));
    const directory = new HostDirectory(job, (first) => this.tell({ kind: "lookUp", first }));
    this.prepared = { plan, catalogue, directory, commands, watches };
    const cpus = Object.fromEntries(plan.ranks.map((rank, index) => [rank, plan.cpus[index]!]));
    const traits = {
      oversubscribed: plan.oversubscribed,
      multicast: plan.adapters[0]?.multicast ?? false,
    };
    this.tell({ kind: "prepared", traits, offers: plan.offers, cpus });
  }

  private start(prepared: Prepared): void {
    const { ranks, files } = prepared.plan;
    for (const [index, rank] of ranks.entries()) {
      try {
        this.startRank(prepared, rank, index);
      } catch (error) {
        this.tell({
          kind: "failed",
          status: 1,
          text: `cannot start rank ${rank}: ${messageOf(error)}`,
        });
        for (const unstarted of ranks.slice(index))
          this.tell({ kind: "ended", rank: unstarted, ending: { code: 1, signal: null } });
        break;
      }
    }
    files.forEach((descriptor) => closeSync(descriptor));
  }

  private startRank(
    { plan, catalogue, directory, commands, watches }: Prepared,
    rank: number,
    index: number,
  ): void {
    const { job } = plan;
    const watch = watches[index]!;
    const { program } = job.ranks[rank]!;
    const process = new RankProcess({
      rank,
      size: job.ranks.length,
      command: watch.command(commands.get(program)!),
      directory: job.programs[program]!.directory,
      environment: variablesOfRank(plan, index),
      cpus: plan.cpus[index]!,
      readsInput: job.readers.includes(rank),
      promptly: job.promptly,
      files: watch.descriptor === undefined ? plan.files : [...plan.files, watch.descriptor],
      onOutput: (stream, bytes) => {
        this.tell({ kind: "output", rank, stream, bytes });
        server.wrote(bytes);
      },
    });
    const server = new RankServer(rank, process.control, {
      plan,
      catalogue,
      directory,
      watch,
      ringPath: `/proc/self/fd/${descriptorInRank(plan.files.length)}`,
      tell: this.tell,
    });
    this.ranks.set(rank, { process, server });

    void process.ended.then((ending) => {
      watch.end();
      if (!server.joined)
        this.tell({ kind: "note", text: `rank ${rank}: ended, and never used SMC` });
      this.tell({ kind: "ended", rank, ending });
    });
  }
}
