/** The monitor's agents: each is started by the first launcher that reaches its host. */
import { hostname } from "node:os";
import { basename, delimiter, dirname, join } from "node:path";
import { choices, UserError } from "../util/errors.js";
import type { Config } from "../kernel/config.js";
import { blame, type Contribution } from "../kernel/hooks.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Host, Launcher, LaunchTools } from "../kernel/hooks/launcher.js";
import { root } from "../util/paths.js";
import { splitWords } from "../util/words.js";
import { type AgentChannel, type FromAgent, type Job, type ToAgent } from "../control/channel.js";
import { allocationOf } from "../job/placement.js";

/** More logins at once than this overrun a jump host or a directory server. */
const MOST_STARTING = 64;

export class Agents {
  private readonly channels: AgentChannel[] = [];
  private readonly launches: Promise<void>[] = [];
  /** By host, until it has a channel. */
  private readonly unsent: ToAgent[][] = [];
  /** Those that have been launched, and have yet to say anything of a world. */
  private readonly starting = new Set<number>();
  private launchers:
    Promise<{ launcher: Contribution<Launcher>; allocated: Set<string> }[]> | undefined;
  private closed = false;

  constructor(
    private readonly kernel: Kernel,
    /** Its hosts may grow. */
    private readonly job: Job,
    private readonly listener: (host: number, message: FromAgent) => void,
    private readonly agentInMonitor: () => AgentChannel,
  ) {}

  /** Throws if the config names a launcher that there is not. */
  async check(): Promise<void> {
    if (!this.job.adopted) await this.loadLaunchers();
  }

  /** The first message starts the agent. What goes wrong with that comes as the host's message. */
  send(host: number, message: ToAgent): void {
    if (this.channels[host]) return this.channels[host].send(message);
    (this.unsent[host] ??= []).push(message);
    this.launchMore();
  }

  broadcast(message: ToAgent): void {
    this.channels.forEach((channel) => channel.send(message));
  }

  /** Settles once no process that a launcher started is left. */
  async close(): Promise<void> {
    this.closed = true;
    await Promise.all(this.launches);
    await Promise.all(this.channels.map((channel) => channel.close?.()));
  }

  private loadLaunchers(): NonNullable<typeof this.launchers> {
    return (this.launchers ??= chosenLaunchers(this.kernel).then(async (chosen) => {
      const launchers = [];
      for (const launcher of chosen) {
        const entries = (await allocationOf(launcher)) ?? [];
        launchers.push({ launcher, allocated: new Set(entries.map(({ name }) => name)) });
      }
      return launchers;
    }));
  }

  private launchMore(): void {
    const { launches, starting } = this;
    while (!this.closed && this.unsent[launches.length] && starting.size < MOST_STARTING) {
      const host = launches.length;
      starting.add(host);
      const failed = (error: unknown): void => {
        if (!(error instanceof UserError)) throw error;
        this.receive(host, { kind: "failed", status: error.status, text: error.message });
      };
      launches.push(this.launchOn(host).catch(failed));
    }
  }

  private receive(host: number, message: FromAgent): void {
    if (this.closed) return;
    const answered = ["prepared", "failed", "lost"].includes(message.kind);
    const wasStarting = answered && this.starting.delete(host);
    // An agent that could not even start is of no use to any world.
    if (wasStarting && message.kind === "failed" && message.world === undefined)
      this.listener(host, { kind: "lost", status: message.status, text: message.text });
    else this.listener(host, message);
    if (wasStarting) this.launchMore();
  }

  private async launchOn(index: number): Promise<void> {
    const channel =
      this.job.adopted && index === 0 ? this.agentInMonitor() : await this.launch(index);
    this.channels[index] = channel;
    channel.listen((message) => this.receive(index, message));
    for (const message of this.unsent[index]!.splice(0)) channel.send(message);
  }

  private async launch(index: number): Promise<AgentChannel> {
    const [launcher, host] = await this.launcherFor(this.job.hosts[index]!, this.job.users[index]);
    const channel = await blame(launcher, () => launcher.item.launch(host, this.toolsFor(host)));
    return channel as AgentChannel;
  }

  private async launcherFor(name: string, user?: string): Promise<[Contribution<Launcher>, Host]> {
    const here = isHere(name, this.job.config);
    const launchers = await this.loadLaunchers();
    for (const { launcher, allocated } of launchers) {
      const host = { name, user, here, allocated: allocated.has(name) };
      if (await blame(launcher, () => launcher.item.reaches(host))) return [launcher, host];
    }
    const names = launchers.map(({ launcher }) => launcher.item.name).join(", ");
    throw new UserError(
      `no launcher reaches the host ${name} (tried: ${names || "none"}). Choose one with --launcher`,
    );
  }

  private toolsFor(host: Host): LaunchTools {
    const { config } = this.job;
    const remote = (): Promise<typeof import("./remote-agent.js")> => import("./remote-agent.js");
    return {
      config,
      agentVariables: variablesOfAgent(),
      agentCommand: [...commandOfSmc(config), "agent"],
      agentInMonitor: this.agentInMonitor,
      agentOver: async (carrier, options = {}) =>
        new (await remote()).RemoteAgent(host, carrier, config, options),
      agentBehind: async (command, options = {}) => {
        // Imported first, since Node discards the output of a child that ends with no reader.
        const { RemoteAgent } = await remote();
        const { commandCarrier } = await import("./command-carrier.js");
        return new RemoteAgent(host, commandCarrier(command, options.environment), config, options);
      },
    };
  }
}

/** Whichever is chosen for other hosts, the monitor's own needs no login. */
async function chosenLaunchers(kernel: Kernel): Promise<Contribution<Launcher>[]> {
  const all = await kernel.collectAll("launcher");
  const { launcher: chosen, sources } = kernel.config;
  if (chosen === undefined) return all;
  const names = all.map(({ item }) => item.name);
  if (!names.includes(chosen)) {
    throw new UserError(
      `${sources.launcher}: no launcher that is on is called "${chosen}". ${choices(chosen, names, "launchers")}`,
    );
  }
  return all.filter(({ item }) => item.name === chosen || item.alwaysTried);
}

export function isHere(name: string, config: Config): boolean {
  const own = hostname();
  return ["localhost", config.host_name, own, own.split(".")[0]].includes(name);
}

/** A process reads these as it starts, so it would be too late to send them with the others. */
function variablesOfAgent(): Record<string, string> {
  const names = ["LD_LIBRARY_PATH", "SMC_BUILD"].filter((name) => process.env[name]);
  return Object.fromEntries(names.map((name) => [name, process.env[name]!]));
}

/** A login with no terminal often lacks the caller's PATH, so look for Node where the monitor's is. */
export function commandOfSmc(config: Config): string[] {
  const settings = Object.entries(variablesOfAgent()).map(([name, value]) => `${name}=${value}`);
  if (config.remote_smc !== undefined) {
    const smc = splitWords(config.remote_smc, config.sources.remote_smc!);
    return ["/usr/bin/env", ...settings, ...smc];
  }
  const folders = new Set([dirname(process.execPath), "/usr/local/bin", "/usr/bin", "/bin"]);
  const smc = [basename(process.execPath), join(root, "bin/smc")];
  return ["/usr/bin/env", `PATH=${[...folders].join(delimiter)}`, ...settings, ...smc];
}
