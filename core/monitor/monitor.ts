/** The monitor: it starts an agent on each host, sees the job through, and says how it ended. */
import { messageOf, UserError } from "../util/errors.js";
import type { Kernel } from "../kernel/kernel.js";
import { Agents } from "./agents.js";
import type { AgentChannel, Endpoint, FromAgent, Job, Offer, ToAgent } from "../control/channel.js";
import { Incidents } from "./incidents.js";
import { Input } from "./input.js";
import { JobWatch } from "../diagnostics/job-watch.js";
import { DeviceNotices } from "./notices.js";
import { RankOutput } from "./rank-output.js";
import { buildReport, type Report } from "./report.js";
import { RankStates } from "./rank-states.js";
import { statusOfSignal } from "../util/signals.js";
import type { Failure } from "../control/channel.js";
import { listRoutes } from "./route-list.js";
import { Directory, pageOf } from "../job/routes.js";
import { Stalls } from "./stalls.js";
import { Suspension } from "./suspension.js";
import { Output, watchForHangup } from "./terminal.js";

/** After a failure, other ranks have this long to say why and end by themselves. */
const GRACE_MILLISECONDS = 250;
/** A broken link waits this long for the death that would explain it. */
const SUSPICION_MILLISECONDS = 1000;
/** From the polite signal to SIGKILL. */
const KILL_MILLISECONDS = 1000;
/** As timeout(1) has it. */
const TIMEOUT_STATUS = 124;

export class Monitor {
  private readonly agents: Agents;
  private readonly offers = new Map<number, Offer[]>();
  private readonly endpoints = new Map<number, Endpoint>();
  private readonly states: RankStates;
  private readonly watch: JobWatch;
  private readonly notices: DeviceNotices;
  private readonly input: Input;
  private readonly rankOutput: RankOutput;
  private readonly suspension = new Suspension((message) => this.broadcast(message));
  private readonly incidents: Incidents;
  private readonly warnings = new Set<string>();
  private directory: Directory | undefined;
  private stalls: Stalls | undefined;
  private readonly output = new Output({
    flow: (paused) => this.broadcast({ kind: "flow", paused: paused && !this.stopping }),
    broken: (stream, error) => this.outputBroke(stream, error),
  });

  private readonly traits = { oversubscribed: false, multicast: true };
  private started = false;
  private stopping = false;
  private failure: Failure | undefined;
  private stopTimer: NodeJS.Timeout | undefined;
  private finish: () => void = () => {};
  /** Stops waiting for a reader that takes no output. */
  private giveUp: () => void = () => {};

  constructor(
    private readonly kernel: Kernel,
    private readonly job: Job,
    /** Starts an agent in this process. */
    agentInMonitor: () => AgentChannel,
  ) {
    this.agents = new Agents(
      kernel,
      job,
      (host, message) => this.receive(host, message),
      agentInMonitor,
    );
    this.input = new Input(job.readers, {
      send: (rank, bytes) =>
        this.agents.send(job.ranks[rank]!.host, { kind: "input", rank, bytes }),
      say: (text) => this.output.say(text),
    });
    this.rankOutput = new RankOutput(job, this.output);
    this.states = new RankStates(job);
    this.watch = new JobWatch(job, {
      print: (text) => this.output.write("stderr", Buffer.from(`${text}\n`)),
      failed: () => this.failure !== undefined,
      fail: (failure) => this.fail(failure, 0),
      askForClock: (host) => this.agents.send(host, { kind: "readClock" }),
    });
    this.notices = new DeviceNotices(job);
    this.incidents = new Incidents(job, (text) => this.output.say(text));
  }

  /** Throws for what is wrong before any rank starts; after that, the report says. */
  async run(): Promise<Report> {
    const start = performance.now();
    const finished = new Promise<void>((resolve) => (this.finish = resolve));
    const givenUp = new Promise<void>((resolve) => (this.giveUp = resolve));
    for (const signal of ["SIGINT", "SIGTERM", "SIGQUIT"] as const)
      process.on(signal, () => this.interrupted(signal));
    const isHarmlessHangup = watchForHangup();
    process.on("SIGHUP", () => isHarmlessHangup() || this.interrupted("SIGHUP"));
    this.suspension.listen();
    await this.watch.prepare(this.kernel);
    await this.agents.launch();
    await finished;
    this.incidents.sumUp();
    this.watch.end();
    if (this.failure?.text) this.output.say(this.watch.explain(this.failure));
    await this.agents.close();
    await Promise.race([this.output.flushed(), givenUp]);
    return buildReport(
      this.job,
      this.states.ranks,
      this.incidents,
      this.failure,
      (performance.now() - start) / 1000,
      this.traits,
    );
  }

  private receive(host: number, message: FromAgent): void {
    try {
      this.handle(host, message);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.fail({ status: error.status, text: error.message }, 0);
    }
  }

  private broadcast(message: ToAgent): void {
    this.agents.broadcast(message);
  }

  private note(text: string): void {
    if (this.job.config.verbose) this.output.say(text);
  }

  private handle(host: number, message: FromAgent): void {
    switch (message.kind) {
      case "prepared":
        this.traits.oversubscribed ||= message.traits.oversubscribed;
        this.traits.multicast &&= message.traits.multicast;
        for (const [rank, cpus] of Object.entries(message.cpus))
          this.states.ranks[Number(rank)]!.cpus = cpus;
        this.offers.set(host, message.offers);
        return this.offers.size === this.job.hosts.length ? this.start() : undefined;
      case "joined":
        return this.fail(this.states.joined(message.rank));
      case "opened":
        this.endpoints.set(message.rank, message.endpoint);
        return this.endpoints.size === this.job.ranks.length ? this.connect() : undefined;
      case "lookUp": {
        const entries = this.directory!.entriesOf(pageOf(message.first, this.job.ranks.length));
        return this.agents.send(host, { kind: "page", first: message.first, entries });
      }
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
      case "finalizing": {
        const state = this.states.ranks[message.rank]!;
        state.summary = message.summary;
        this.fail(state.brokenLink);
        this.watch.finalizing(message.rank);
        return this.countFinished(message.rank);
      }
      case "paused":
        return this.states.paused(message.rank, message.counters);
      case "resumed":
        this.watch.resumed(message.rank);
        return this.fail(this.states.resumed(message.rank));
      // Links close when ranks end, whether they were released or the job has failed.
      case "incident":
        if (this.failure || this.states.allFinished) return;
        return this.incidents.add(message.rank, message.incident);
      case "hangup":
        if (!this.states.allFinished) this.watch.linkClosed(message.rank, message.hangup.suspect);
        return this.fail(this.states.hangup(message.rank, message.hangup));
      case "aborted":
        return this.fail(this.states.aborted(message.rank, message.abort));
      case "ended": {
        // Once every rank has finalized, none depends on another, and each may finish its own work.
        const failure = this.states.ended(message.rank, message.ending);
        if (this.states.allFinished) this.failure ??= failure;
        else this.fail(failure);
        const { mayExit, counters = [] } = this.states.ranks[message.rank]!;
        if (mayExit && !failure) {
          this.watch.departed(message.rank, counters);
          this.countFinished(message.rank);
        }
        return this.states.running === 0 ? this.finish() : undefined;
      }
      case "failed":
        return this.fail(message, 0);
      case "lost":
        return this.lose(host, message.text);
      default:
        if (message.kind === "waiting" && message.wait)
          this.stalls?.asleep(message.rank, message.wait);
        return this.watch.observe(host, message);
    }
  }

  private countFinished(rank: number): void {
    if (this.states.finish(rank)) this.broadcast({ kind: "release" });
  }

  /** A host whose ranks have all ended is missed by nobody. */
  private lose(host: number, text: string): void {
    const ranks = this.states.lost(host);
    if (ranks.length === 0) return;
    for (const rank of ranks) this.input.taken(rank, true);
    this.fail({ status: 1, text }, 0);
    if (this.states.running === 0) this.finish();
  }

  private checkDevices(endpoints: readonly Endpoint[], status: number): Directory {
    const directory = new Directory(this.job, endpoints.entries());
    directory.requireEveryPair(status);
    for (const notice of this.notices.about(endpoints)) this.output.say(notice);
    return directory;
  }

  private start(): void {
    const { job } = this;
    if (this.failure) return;
    this.checkDevices(
      job.ranks.map(({ host }) => this.offers.get(host)!),
      2,
    );
    for (const [rank, { cpus }] of this.states.ranks.entries()) {
      this.note(
        `rank ${rank} on ${job.hosts[job.ranks[rank]!.host]}: ${cpus.length > 0 ? `bound to CPU ${cpus.join(",")}` : "not bound"}`,
      );
    }
    this.rankOutput.createFiles();
    this.started = true;
    this.broadcast({ kind: "start", traits: this.traits });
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

  private connect(): void {
    const endpoints = this.job.ranks.map((_, rank) => this.endpoints.get(rank)!);
    this.directory = this.checkDevices(endpoints, 1);
    if (this.job.config.show_routes)
      for (const line of listRoutes(this.job, endpoints)) this.output.say(line);
    // Rank 0's page saves a small job any further question.
    const sent = [...this.directory.samples(), ...pageOf(0, endpoints.length)];
    this.broadcast({ kind: "opened", entries: this.directory.entriesOf(sent) });
    this.stalls = new Stalls(this.job, endpoints, this.incidents, {
      wake: () => this.broadcast({ kind: "wake" }),
      abort: (rank, abort) => this.fail(this.states.aborted(rank, abort), 0),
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
    this.failure ??= failure;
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

  private stop(signal: NodeJS.Signals): void {
    if (this.stopping) return;
    this.stopping = true;
    this.broadcast({ kind: "signal", signal });
    this.broadcast({ kind: "flow", paused: false });
    setTimeout(() => this.broadcast({ kind: "signal", signal: "SIGKILL" }), KILL_MILLISECONDS);
  }
}
