/** Serves what ranks ask of their agent about ports and connections (control/dynamic.ts). */
import { reply, type FromAgent, type LocalRequest } from "../control/channel.js";
import type { Wire } from "../control/messages.js";
import { byName } from "../job/protocol-table.js";
import { termsOfPairs } from "../job/reliability.js";
import type { Kernel } from "../kernel/kernel.js";
import { UserError } from "../util/errors.js";
import { Connections } from "./connections.js";
import type { Ports } from "./ports.js";
import { withCredit } from "./rank-plan.js";
import type { RankServer } from "./rank-server.js";

const NOTHING = new Uint8Array();

function timeoutIn(keys: readonly Wire<"Setting">[]): number | undefined {
  const { timeout } = byName(keys);
  if (timeout === undefined) return undefined;
  if (Number(timeout) > 0) return Number(timeout);
  throw new UserError(`timeout: found "${timeout}", but it must be a number of seconds above 0`);
}

export class RankRequests {
  readonly connections: Connections;
  private ports: Promise<Ports> | undefined;

  constructor(
    kernel: Kernel,
    private readonly tell: (message: FromAgent) => void,
  ) {
    this.connections = new Connections(kernel, (text) => tell({ kind: "note", text }));
  }

  async serve(server: RankServer, request: LocalRequest): Promise<void> {
    const { job } = server.context.plan;
    const terms = termsOfPairs(job.config);
    try {
      switch (request.kind) {
        case "PlanConnection": {
          const plan = await this.connections.plan(job, request);
          const adapters = withCredit(plan.adapters, server.context.watch);
          return server.answer("ConnectionPlan", { ...plan, adapters, error: "" });
        }
        case "RouteConnection": {
          const members = this.connections.route(job, request);
          return server.answer("ConnectionRoutes", { members, terms, error: "" });
        }
        case "CloseChannel":
          return await (await this.loadPorts()).closeChannel(job, request.channel);
        default:
          return server.tell(reply(request.ticket, await this.answerTo(server, request)));
      }
    } catch (thrown) {
      if (!(thrown instanceof UserError)) throw thrown;
      const error = thrown.message;
      if ("ticket" in request) return server.tell(reply(request.ticket, { error }));
      if (request.kind === "RouteConnection")
        return server.answer("ConnectionRoutes", { members: [], terms, error });
      const none = {
        connection: "",
        secret: NOTHING,
        offers: NOTHING,
        survivable: false,
        oversubscribed: false,
      };
      server.answer("ConnectionPlan", { ...none, members: [], files: [], adapters: [], error });
    }
  }

  async rankEnded(rank: number): Promise<void> {
    this.connections.rankEnded(rank);
    (await this.ports)?.rankEnded(rank);
  }

  private async answerTo(
    { jobRank: rank, context: { plan } }: RankServer,
    request: LocalRequest & { ticket: number },
  ): Promise<Parameters<typeof reply>[1]> {
    const { job, host, oversubscribed } = plan;
    if (request.kind === "Introduce")
      return { text: this.connections.introduce(job, rank, job.hosts[host]!, oversubscribed) };
    const ports = await this.loadPorts();
    const { port_timeout } = job.config;
    switch (request.kind) {
      case "OpenPort":
        return { text: Buffer.from(await ports.openPort(rank, byName(request.keys))) };
      case "ClosePort":
        return void ports.closePort(request.port);
      case "Accept": {
        const seconds =
          timeoutIn(request.keys) ?? (request.callerIsComing ? port_timeout : undefined);
        return { numbers: [await ports.accept(job, rank, request.port, seconds)] };
      }
      case "Dial": {
        const seconds = timeoutIn(request.keys) ?? port_timeout;
        return { numbers: [await ports.dial(job, rank, request.port, seconds)] };
      }
      case "Swap":
        return { text: await ports.swap(request.channel, request.bytes, request.last) };
    }
  }

  private loadPorts(): Promise<Ports> {
    const onJobEnded = (job: string): void => this.tell({ kind: "otherJobEnded", job });
    return (this.ports ??= import("./ports.js").then(({ Ports }) => new Ports(onJobEnded)));
  }
}
