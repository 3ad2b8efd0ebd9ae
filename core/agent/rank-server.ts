/** The agent's end of one rank's socket: it answers the rank, and passes on what the monitor must know. */
import type { Duplex } from "node:stream";
import { Decoder, encode } from "../control/codec.js";
import { fingerprint, type RankMessage, type toRank, type Wire } from "../control/messages.js";
import { messageOf, UserError } from "../util/errors.js";
import { root } from "../util/paths.js";
import { serveSchedules } from "../collectives/serve.js";
import type { FromAgent, LocalRequest, News, Request } from "../control/channel.js";
import { onChannels, toAgent, toMonitor } from "../control/dynamic.js";
import { packSummary } from "../control/packed-summary.js";
import { packCounts } from "../control/packed-wait.js";
import { hardwareParts } from "./hardware-parts.js";
import type { HostDirectory } from "./host-directory.js";
import type { HostPlan } from "./host-plan.js";
import { anotherMpi, isOpenMpisComplaint, speaksPmi } from "./other-mpis.js";
import { planOfRank, type PlanSources } from "./rank-plan.js";
import { termsOfPairs } from "../job/reliability.js";
import { adapterAt, endpointOf, pageOf } from "../job/routes.js";

export interface RankContext extends PlanSources {
  plan: HostPlan;
  directory: HostDirectory;
  tell(message: FromAgent): void;
  serve(server: RankServer, request: LocalRequest): void;
}

function isForMonitor(message: RankMessage): message is Request {
  return message.kind in toMonitor || ("channel" in message && message.channel < 0);
}

function isForAgent(message: RankMessage): message is LocalRequest {
  return message.kind in toAgent || message.kind in onChannels;
}

export class RankServer {
  /** As the monitor numbers it. */
  readonly jobRank: number;
  /** Known once it has joined. */
  pid: number | undefined;
  joined = false;
  private awaitsRelease = false;
  private inSessions = false;
  private hungUp = false;

  constructor(
    private readonly rank: number,
    private readonly socket: Duplex,
    readonly context: RankContext,
  ) {
    this.jobRank = context.plan.job.first + rank;
    const decoder = new Decoder();
    socket.on("error", () => {}); // how the rank ended says more
    socket.on("data", (chunk: Buffer) => {
      try {
        if (!this.joined && speaksPmi(chunk))
          throw anotherMpi("MPICH or a derivative", context.plan.job);
        for (const message of decoder.feed(chunk)) this.handle(message);
      } catch (error) {
        socket.removeAllListeners("data");
        const cause =
          error instanceof UserError ? "" : "its socket to the agent carried something else: ";
        context.tell({
          kind: "failed",
          status: 1,
          world: context.plan.job.first,
          text: `rank ${this.jobRank}: ${cause}${messageOf(error)}`,
        });
      }
    });
  }

  ready(): void {
    const { directory } = this.context;
    this.answer("Ready", {
      adaptersInUse: directory.usedBy(this.rank).map((place) => this.adapterAt(place)),
    });
  }

  release(): void {
    if (this.awaitsRelease) this.answer("Released", {});
    this.awaitsRelease = false;
  }

  wake(round: number): void {
    this.answer("Wake", { round });
  }

  /** Looks at what the rank has written to its standard streams. */
  wrote(bytes: Buffer): void {
    if (this.joined || !isOpenMpisComplaint(bytes)) return;
    const { message } = anotherMpi("Open MPI", this.context.plan.job);
    this.context.tell({ kind: "failed", status: 1, text: `rank ${this.jobRank}: ${message}` });
  }

  /** A rank that has yet to join shares nothing with any other. */
  tell(news: News): void {
    if (this.joined) this.answer(news.kind, news);
  }

  answer<Kind extends keyof typeof toRank>(kind: Kind, message: Wire<Kind>): void {
    this.socket.write(encode(kind, message));
  }

  private handle(message: RankMessage): void {
    const { jobRank: rank, context } = this;
    if (isForMonitor(message)) return context.tell({ kind: "request", rank, request: message });
    if (isForAgent(message)) return context.serve(this, message);
    const note = (text: string): void =>
      context.tell({ kind: "note", text: `rank ${rank}: ${text}` });
    switch (message.kind) {
      case "Hello":
        return this.join(message);
      case "Opened":
        return context.directory.addOwn(
          this.rank,
          endpointOf(context.plan.offers, message.adapters),
        );
      case "RouteQuery":
        return context.directory.withPageOf(message.peer, () =>
          this.answer("Routes", this.routesAround(message.peer)),
        );
      case "PairQuery":
        return context.directory.withPageOf(message.peer, () =>
          this.answer("PairRoutes", this.routesTo(message.peer)),
        );
      case "Damaged":
      case "Recovered":
        return context.tell({ kind: "incident", rank, incident: message });
      case "Hangup":
        // The first decides, and at the end of a job every one of the rank's links may break.
        // While it has sessions, though, some of its peers may have ended well.
        if (this.hungUp && !this.inSessions) return;
        this.hungUp = true;
        return context.tell({ kind: "hangup", rank, hangup: message });
      case "ScheduleQuery":
        return this.answer(
          "Schedules",
          serveSchedules(context.catalogue, message, note, context.hardware),
        );
      case "PmiJoin":
      case "PmiAnswer":
        throw new Error("it spoke of PMI out of turn");
      case "HardwareQuery":
        return this.answer("HardwareParts", hardwareParts(message.cpus));
      case "Note":
        return note(message.text);
      case "Warning":
        return context.tell({ kind: "warning", text: message.text });
      case "Finalizing":
        this.awaitsRelease = true;
        this.inSessions = false;
        if (!context.plan.job.reportsTraffic) return context.tell({ kind: "finalizing", rank });
        return context.tell({ kind: "finalizing", rank, summary: packSummary(message) });
      case "Paused":
        context.tell({ kind: "paused", rank, counts: packCounts(message.counters) });
        return this.answer("Done", {});
      case "Resumed":
        this.inSessions = true;
        context.tell({ kind: "resumed", rank });
        return this.answer("Done", {});
      case "Abort":
        context.tell({ kind: "aborted", rank, abort: message });
        return this.answer("Done", {});
      default:
        return context.watch.handle(message, () => this.answer("Done", {}));
    }
  }

  private join(hello: Wire<"Hello">): void {
    if (hello.fingerprint !== fingerprint()) {
      throw new UserError(
        `its MPI library is from another version of SMC than this launcher, ${root}. Link it again with \`smc cc\``,
      );
    }
    if (this.joined)
      throw new UserError("it started a second MPI program. Give each its own `smc run`");
    this.joined = true;
    this.pid = hello.pid;
    this.context.tell({ kind: "joined", rank: this.jobRank });
    this.answer("Plan", planOfRank(this.rank, this.context));
  }

  private adapterAt(place: number): number {
    return adapterAt(this.context.plan.offers, place);
  }

  private routesTo(peer: number): Wire<"PairRoutes"> {
    const { directory } = this.context;
    const routes = directory.routes(this.rank, peer).map((place) => ({
      adapter: this.adapterAt(place),
      address: directory.endpoints.get(peer)![place]!.address!,
    }));
    return { routes, terms: termsOfPairs(this.context.plan.job.config) };
  }

  private routesAround(peer: number): Wire<"Routes"> {
    const { directory, plan } = this.context;
    const page = pageOf(peer, plan.job.ranks.length);
    const routes = page.map((each) => {
      const endpoint = directory.endpoints.get(each)!;
      const place = directory.route(this.rank, each);
      return {
        adapter: this.adapterAt(place),
        address: endpoint[place]?.address ?? new Uint8Array(),
      };
    });
    return { firstPeer: page[0]!, routes };
  }
}
