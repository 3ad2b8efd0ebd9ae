/** The monitor: it starts an agent on each host, sees the job through, and says how it ended. */
import { messageOf, nameHosts, nameRanks, UserError } from "../util/errors.js";
import type { Kernel } from "../kernel/kernel.js";
import { Agents } from "./agents.js";
import { nameOfRank } from "../control/channel.js";
import type {
  AgentChannel,
  Ending,
  Endpoint,
  Failure,
  FromAgent,
  Job,
  Lost,
  Observation,
  ToAgent,
} from "../control/channel.js";
import { Incidents } from "./incidents.js";
import { Input } from "./input.js";
import { JobWatch } from "../diagnostics/job-watch.js";
import { DeviceNotices } from "./notices.js";
import { RankOutput } from "./rank-output.js";
import type { Outcome } from "./report.js";
import { Requests } from "./requests.js";
import { Roster } from "./roster.js";
import { statusOfSignal } from "../util/signals.js";
import { listRoutes } from "./route-list.js";
import { Stalls } from "./stalls.js";
import { Summaries } from "./summaries.js";
import { SUSPICION_MILLISECONDS } from "./survival.js";
import { Suspension } from "./suspension.js";
import { Output, watchForHangup } from "./terminal.js";
import type { World } from "./world.js";

/** After a failure, other ranks have this long to say why and end by themselves. */
const GRACE_MILLISECONDS = 250;
/** From the polite signal to SIGKILL. */
const KILL_MILLISECONDS = 1000;
/** As timeout(1) has it. */
const TIMEOUT_STATUS = 124;

export class Monitor {
  private readonly roster: Roster;
  private readonly agents: Agents;
  private readonly requests: Requests;
  private readonly watch: JobWatch;
  private readonly notices: DeviceNotices;
  private readonly input: Input;
  private readonly output: Output;
  private readonly rankOutput: RankOutput;
  private readonly suspension = new Suspension((message) => this.broadcast(message));
  private readonly incidents: Incidents;
  private readonly summaries: Summaries;
  private readonly warnings = new Set<string>();
  private stalls: Stalls | undefined;

  private started = false;
  private stopping = false;
  private failure: Failure | undefined;
  /** Of a rank that had finalized, which is no reason to end any other. */
  private lateFailure: Failure | undefined;
  private failureSaid = false;
  private stopTimer: NodeJS.Timeout | undefined;
  private finish: () => void = () => {};
  /** Stops waiting for a reader that takes no output. */
  private giveUp: () => void = () => {};

  constructor(
    private readonly kernel: Kernel,
    /** Its first world. */
    private readonly job: Job,
    /** Starts an agent in this process. */
    agentInMonitor: () => AgentChannel,
    /** By host, those that have started without the monitor. */
    running: readonly (() => AgentChannel)[] = [],
  ) {
    const say = (text: string): void => this.output.say(text);
    this.roster = new Roster(job, (hosts, message) => this.agents.send(hosts, message));
    this.output = new Output(
      {
        flow: (paused) => this.broadcast({ kind: "flow", paused: paused && !this.stopping }),
        broken: (stream, error) => this.outputBroke(stream, error),
      },
      running.length > 0,
    );
    this.agents = new Agents(
      kernel,
      this.roster.job,
      (host, message) => this.receive(host, message),
      agentInMonitor,
      running,
    );
    this.requests = new Requests(kernel, this.roster, {
      say,
      changed: () => this.watch.changed(),
      added: () => this.watch.grow(),
      neverStarted: (world) => this.end(world.ranks),
    });
    this.input = new Input(job.readers, {
      send: (rank, bytes) =>
        this.agents.send([job.ranks[rank]!.host], { kind: "input", rank, bytes }),
      say,
    });
    this.rankOutput = new RankOutput(this.roster.job, this.output);
    this.watch = new JobWatch(this.roster.job, {
      print: (text) => this.output.write("stderr", Buffer.from(`${text}\n`)),
      failed: () => this.failure !== undefined,
      fail: (failure) => this.fail(failure, 0),
      askForClock: (host) => this.agents.send([host], { kind: "readClock" }),
      wake: (round, ranks = this.roster.living()) =>
        this.roster.toAgentsOf(ranks, (theirs) => ({ kind: "wake", round, ranks: theirs })),
      hasNews: () => this.requests.survival.pending > 0,
    });
    this.summaries = new Summaries(job.ranks.length);
    this.notices = new DeviceNotices(job);
    this.incidents = new Incidents(this.roster.job, say);
  }

  /** Throws for what is wrong before any rank starts; after that, the outcome says. */
  async run(): Promise<Outcome> {
    const start = performance.now();
    const finished = new Promise<void>((resolve) => (this.finish = resolve));
    const givenUp = new Promise<void>((resolve) => (this.giveUp = resolve));
    for (const signal of ["SIGINT", "SIGTERM", "SIGQUIT"] as const)
      process.on(signal, () => this.interrupted(signal));
    const isHarmlessHangup = watchForHangup();
    process.on("SIGHUP", () => isHarmlessHangup() || this.interrupted("SIGHUP"));
    this.suspension.listen();
    await this.watch.prepare(this.kernel);
    await this.agents.check();
    this.roster.first.prepare();
    await finished;
    this.incidents.sumUp();
    this.failure ??= this.lateFailure;
    this.watch.end();
    this.failure ??= this.requests.survival.verdict();
    this.sayFailure();
    await this.agents.close();
    await Promise.race([this.output.flushed(), givenUp]);
    const { failure, incidents, summaries } = this;
    const { job, ranks, first } = this.roster;
    const seconds = (performance.now() - start) / 1000;
    return {
      status: failure?.status ?? 0,
      failure,
      seconds,
      job,
      traits: first.traits,
      ranks,
      summaries,
      incidents,
    };
  }

  /** For a program with no launcher, whose profile must be whole by the time that it exits. */
  endProfile(): void {
    if (this.roster.running === 1) this.watch.end();
  }

  private receive(host: number, message: FromAgent): void {
    const { rank, world: first } = message as { rank?: number; world?: number };
    const world =
      first === undefined ? this.roster.worldOf(rank ?? -1) : this.roster.worldAt(first);
    try {
      if (world) this.handleOf(world, host, message);
      else if ((rank ?? first) === undefined || message.kind === "inputTaken")
        this.handle(host, message);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.failWorld(world, { status: error.status, text: error.message }, 0);
    }
  }

  private broadcast(message: ToAgent): void {
    this.agents.broadcast(message);
  }

  private note(text: string): void {
    if (this.job.config.verbose) this.output.say(text);
  }

  /** What concerns a world that has ranks left. */
  private handleOf(world: World, host: number, message: FromAgent): void {
    const { states } = world;
    switch (message.kind) {
      case "prepared": {
        const offers = world.prepared(host, message);
        return offers && this.start(world, offers);
      }
      case "joined":
        return this.failWorld(world, states.joined(message.rank));
      case "opened": {
        const endpoints = world.open(message.endpoints);
        return endpoints && world === this.roster.first ? this.connected(endpoints) : undefined;
      }
      case "lookUp":
        return world.lookUp(host, message.first);
      case "request":
        return void this.requests.serve(message.rank, message.request);
      case "finalizing":
        if (message.summary) this.summaries.add(message.rank, message.summary);
        this.fail(states.of(message.rank).brokenLink);
        this.watch.finalizing(message.rank);
        return this.countFinished(world, message.rank);
      case "paused":
        return states.paused(message.rank, message.counts);
      case "resumed":
        this.watch.resumed(message.rank);
        return this.fail(states.resumed(message.rank));
      // Links close when ranks end, whether they were released or the job has failed.
      case "incident":
        if (this.failure || states.allFinished) return;
        return this.incidents.add(message.rank, message.incident);
      case "hangup":
        if (!states.allFinished) this.watch.linkClosed(message.rank, message.hangup.suspect);
        return this.fail(states.hangup(message.rank, message.hangup));
      case "aborted": {
        const failure = states.aborted(message.rank, message.abort);
        if (world.workers && world.phase === "running") return this.output.say(failure.text);
        return this.failWorld(world, failure);
      }
      case "ended":
        return this.ended(world, message.rank, message.ending);
      case "failed":
        return this.failWorld(world, message, 0);
      default:
        return this.handle(host, message);
    }
  }

  private handle(host: number, message: FromAgent): void {
    switch (message.kind) {
      case "output":
        return this.rankOutput.write(message.rank, message.stream, message.bytes);
      case "printed":
        return this.output.write(message.stream, message.bytes);
      case "inputTaken":
        return this.input.taken(message.rank, message.closed);
      case "note":
        return this.note(message.text);
      case "warning":
        if (!this.warnings.has(message.text)) this.output.say(message.text);
        return void this.warnings.add(message.text);
      case "otherJobEnded":
        return this.broadcast(message);
      case "failed":
        return this.fail(message, 0);
      case "lost":
        return this.lose(host, message);
      case "waiting":
        if (message.wait) this.stalls?.asleep(message.rank, message.wait.counts);
        return this.watch.observe(host, message);
      default:
        return this.watch.observe(host, message as Observation);
    }
  }

  private countFinished(world: World, rank: number): void {
    // A rank with no launcher does not say when it resumes, and so may finish again.
    if (world.states.finish(rank) || world.job.adopted) this.release(world);
  }

  /** Nobody waits for the monitor of a program with no launcher, so that program waits for its children. */
  private release(world: World): void {
    if (!world.job.adopted) return world.release();
    if (this.roster.running > 1) return;
    if (this.lateFailure) this.output.say(this.watch.explain(this.lateFailure));
    this.lateFailure = undefined;
    void this.output.flushed().then(() => world.release());
  }

  private survives({ job, phase }: World): boolean {
    return job.config.survive && !job.adopted && phase === "running" && !this.failure;
  }

  private ended(world: World, rank: number, ending: Ending): void {
    const { states } = world;
    const failure = states.ended(rank, ending);
    const state = states.of(rank);
    if (world.job.adopted) {
      // Its own parent has seen how it ended. All that is left is to end its children.
      if (this.roster.running > 1) this.fail({ status: 0, text: "" }, 0);
    } else if (world.parent !== undefined && world.phase !== "running") {
      const text = failure?.rank === rank ? failure.text : `${nameOfRank(world.job, rank)} exited`;
      this.requests.spawns.abandon(world, `${text} ${state.joined ? "in" : "before"} MPI_Init`);
    } else if (this.survives(world) && (failure || state.aborted)) {
      state.died = true;
      if (failure) this.mourn(world, failure, ending);
    } else if (states.allFinished) {
      // Once every rank has finalized, none depends on another, and each may finish its own work.
      this.lateFailure ??= failure;
    } else {
      this.fail(failure);
    }
    if (state.mayExit && !failure) this.countFinished(world, rank);
    this.end([rank]);
  }

  /** The pool that a worker belongs to says what there is to say of it. */
  private mourn(world: World, failure: Failure, ending?: Ending): void {
    if (world.workers) return this.note(failure.text);
    this.requests.survival.count(failure, ending);
    this.output.say(this.watch.explain({ ...failure, text: `${failure.text}; the job goes on` }));
  }

  /** These ranks are gone, in whatever way. */
  private end(ranks: readonly number[]): void {
    const { roster } = this;
    const gone = ranks.flatMap((rank) => {
      const world = roster.worldOf(rank);
      return world ? { rank, world, state: roster.ranks[rank]! } : [];
    });
    for (const { rank } of gone) roster.remove(rank);
    const dead = gone.filter(({ state }) => state.died);
    if (dead.length > 0) this.requests.died(dead.map(({ rank }) => rank));
    for (const { rank, world } of dead) this.countFinished(world, rank);
    for (const { rank, state } of gone) {
      this.watch.departed(rank, state.died ? "" : (state.counts ?? ""), state.died);
      this.requests.ended(rank);
    }
    if (roster.running === 0) this.finish();
    else if (this.job.adopted && roster.first.states.allFinished) this.release(roster.first);
  }

  /** A host whose ranks have all ended is missed by nobody. */
  private lose(host: number, { status, text, unstarted, below = [] }: Lost): void {
    const { roster } = this;
    // An agent that gives a status has refused the job, before anything ran below it.
    if (below.length > 0 && !unstarted && status === undefined)
      text += `\n  Its agent relayed for ${nameHosts(below.map((it) => roster.job.hosts[it]!))}.`;
    const failure = { status: status ?? 1, text };
    for (const it of [host, ...below]) roster.lostHosts.add(it);
    const ranks = roster.living().filter((rank) => roster.lostHosts.has(roster.hostOf(rank)));
    const worlds = new Set(ranks.map((rank) => roster.worldOf(rank)!));
    const mourned = [...worlds].filter((world) => this.survives(world));
    for (const world of worlds) if (!mourned.includes(world)) this.failWorld(world, failure, 0);
    for (const rank of ranks) {
      this.input.taken(rank, true);
      if (mourned.includes(roster.worldOf(rank)!)) roster.ranks[rank]!.died = true;
    }
    if (mourned.length > 0) {
      if (mourned.some(({ workers }) => !workers)) this.requests.survival.count(failure);
      this.output.say(`${failure.text}\n  The job goes on without ${nameRanks(ranks)}.`);
    }
    this.end(ranks);
  }

  /** Until a spawned world has met its parents, its failure is only an error of theirs. */
  private failWorld(world: World | undefined, failure: Failure | undefined, grace?: number): void {
    if (!failure || world?.parent === undefined || world.phase === "running")
      return this.fail(failure, grace);
    this.requests.spawns.abandon(world, failure.text);
  }

  private start(world: World, offers: readonly Endpoint[]): void {
    const { job } = world;
    if (this.failure || world.phase !== "preparing") return;
    if (!job.adopted) this.sayNotices(offers, job.first);
    for (const [rank, { cpus }] of job.adopted ? [] : world.states.ranks.entries()) {
      this.note(
        `rank ${job.first + rank} on ${job.hosts[job.ranks[rank]!.host]}: ${cpus.length > 0 ? `bound to CPU ${cpus.join(",")}` : "not bound"}`,
      );
    }
    if (world !== this.roster.first) return world.start();
    this.rankOutput.createFiles();
    this.started = true;
    world.start();
    this.watch.start();
    const { timeout } = job.config;
    this.suspension.start(timeout, () =>
      this.abandon({
        status: TIMEOUT_STATUS,
        text: `the job ran past its limit of ${timeout} s${this.watch.picture()}`,
      }),
    );
    void this.input.forward();
  }

  private sayNotices(endpoints: readonly Endpoint[], first: number): void {
    for (const notice of this.notices.about(endpoints, first)) this.output.say(notice);
  }

  /** Every rank of the first world has opened its adapters. */
  private connected(endpoints: readonly Endpoint[]): void {
    const { first } = this.roster;
    first.phase = "running";
    if (this.job.adopted) return;
    this.sayNotices(endpoints, 0);
    if (this.job.config.show_routes)
      for (const line of listRoutes(this.job, endpoints)) this.output.say(line);
    this.stalls = new Stalls(this.job, endpoints, this.incidents, {
      wake: () => first.broadcast({ kind: "wake", round: this.watch.round }),
      abort: (rank, abort) => this.fail(first.states.aborted(rank, abort), 0),
    });
  }

  private interrupted(signal: NodeJS.Signals): void {
    if (this.stopping) this.broadcast({ kind: "signal", signal: "SIGKILL" });
    this.abandon(
      { status: statusOfSignal(signal), text: `the job was ended by ${signal}` },
      signal,
    );
  }

  /** A reader that has gone, as `head` does, ends the job the way it ends any program: quietly. */
  private outputBroke(stream: string, error: NodeJS.ErrnoException): void {
    const gone = error.code === "EPIPE";
    this.fail(
      gone
        ? { status: statusOfSignal("SIGPIPE"), text: "" }
        : { status: 1, text: `cannot write to ${stream}: ${messageOf(error)}` },
      0,
    );
  }

  /** Ends the job at once, even if its output has nowhere to go. */
  private abandon(failure: Failure, signal: NodeJS.Signals = "SIGTERM"): void {
    this.failure ??= this.lateFailure ?? failure;
    if (this.started) this.stop(signal);
    else this.finish();
    setTimeout(this.giveUp, KILL_MILLISECONDS + GRACE_MILLISECONDS);
  }

  /** The first failure is the job's. */
  private fail(failure: Failure | undefined, grace = GRACE_MILLISECONDS): void {
    if (
      !failure ||
      this.stopping ||
      (this.failure && (!this.failure.secondary || failure.secondary))
    )
      return;
    this.failure = failure;
    if (!this.started) return this.finish();
    clearTimeout(this.stopTimer);
    this.stopTimer = setTimeout(
      () => this.stop("SIGTERM"),
      failure.secondary ? SUSPICION_MILLISECONDS : grace,
    );
  }

  private sayFailure(): void {
    if (this.failure?.text && !this.failureSaid) this.output.say(this.watch.explain(this.failure));
    this.failureSaid = true;
  }

  private stop(signal: NodeJS.Signals): void {
    if (this.stopping) return;
    this.stopping = true;
    if (this.job.adopted) this.sayFailure();
    this.requests.spawns.close();
    this.broadcast({ kind: "signal", signal });
    this.broadcast({ kind: "flow", paused: false });
    setTimeout(() => this.broadcast({ kind: "signal", signal: "SIGKILL" }), KILL_MILLISECONDS);
  }
}
