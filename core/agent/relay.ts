/** Between an agent and the monitor: it starts the agents below this one, and carries their messages. */
import type {
  FromAgent,
  LaunchOrder,
  MonitorChannel,
  NumberedHost,
  ToAgent,
} from "../control/channel.js";
import type { ProcessEnvironment } from "../control/environment.js";
import { Branches, divide } from "../job/launch/branches.js";
import { launchAgent } from "../job/launch/tools.js";
import type { Config } from "../kernel/config.js";
import type { Kernel } from "../kernel/kernel.js";
import { UserError } from "../util/errors.js";
import { PageCache } from "./page-cache.js";

/** Messages wait this long for others to share a frame with, which spares the monitor most of its reads. */
const BATCH_MILLISECONDS = 1;
/** Among host numbers, it stands for this agent's own. */
const OWN = -1;

export class Relay implements MonitorChannel {
  private toAgent: (message: ToAgent) => void = () => {};
  private readonly branches = new Branches((host, message) => this.fromHost(host, message));
  /** There once the agent has hosts below it. */
  private pages: PageCache | undefined;
  private readonly batch = { hosts: [] as number[], messages: [] as FromAgent[] };
  private batchTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly monitor: MonitorChannel & { inherited?: ProcessEnvironment },
    private readonly kernelFor: (config: Config) => Promise<Kernel>,
  ) {}

  listen(listener: (message: ToAgent) => void): void {
    this.toAgent = listener;
    this.monitor.listen((message) => this.fromMonitor(message));
  }

  send(message: FromAgent): void {
    this.fromHost(OWN, message);
  }

  /** Kills this host's ranks, and settles once the agents below have gone. */
  close(): Promise<void> {
    this.toAgent({ kind: "signal", signal: "SIGKILL" });
    return this.branches.close();
  }

  private fromMonitor(message: ToAgent): void {
    switch (message.kind) {
      case "launch":
        return this.launch(message.hosts, message.order);
      case "relay":
        if (message.message.kind === "release") this.pages!.forget(message.message.world);
        if (message.hosts) return this.branches.send(message.hosts, message.message);
        return this.branches.broadcast(message.message);
      case "page":
        return this.pages ? this.pages.add(message) : this.toAgent(message);
      case "release":
        this.pages?.forget(message.world);
        break;
      case "flow":
        this.branches.broadcast(message);
    }
    this.toAgent(message);
  }

  private fromHost(host: number, message: FromAgent): void {
    if (message.kind === "lookUp" && this.pages) {
      return this.pages.lookUp(message, (page) =>
        host === OWN ? this.toAgent(page) : this.branches.send([host], page),
      );
    }
    if (host === OWN) return this.monitor.send(message);
    this.batch.hosts.push(host);
    this.batch.messages.push(message);
    // A delay on the way back alone would show as an offset of the host's clock.
    if (message.kind === "clock") this.flush();
    else this.batchTimer ??= setTimeout(() => this.flush(), BATCH_MILLISECONDS);
  }

  private flush(): void {
    const { hosts, messages } = this.batch;
    clearTimeout(this.batchTimer);
    this.batchTimer = undefined;
    this.monitor.send({ kind: "relayed", hosts: hosts.splice(0), messages: messages.splice(0) });
  }

  private launch(hosts: NumberedHost[], order: LaunchOrder): void {
    this.pages = new PageCache((request) => this.monitor.send(request));
    const starter = { inherited: this.monitor.inherited, agentInMonitor: noMonitor };
    const launch = async (host: NumberedHost): ReturnType<typeof launchAgent> => {
      const launchers = await (await this.kernelFor(order.config)).collectAll("launcher");
      const launcher = launchers.find(({ item }) => item.name === order.launcher);
      if (!launcher) throw new UserError(`there is no launcher "${order.launcher}"`);
      return launchAgent(launcher, host, order, starter);
    };
    for (const branch of divide(hosts, order.config.launch_fanout))
      this.branches.add(branch, launch, order);
  }
}

function noMonitor(): never {
  throw new UserError("a launcher that runs in an agent cannot start an agent in the monitor");
}
