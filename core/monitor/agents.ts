/**
 * The monitor's agents: each is started by the first launcher that reaches its host. With many hosts the
 * monitor starts only some, and they start the rest.
 */
import { hostname } from "node:os";
import { choices, nameHosts, UserError } from "../util/errors.js";
import type { Config } from "../kernel/config.js";
import { blame, type Contribution } from "../kernel/hooks.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Launcher } from "../kernel/hooks/launcher.js";
import type {
  AgentChannel,
  FromAgent,
  Job,
  LaunchOrder,
  Lost,
  NumberedHost,
  ToAgent,
} from "../control/channel.js";
import { Branches, divide, isFirstAnswer } from "../job/launch/branches.js";
import { launchAgent, orderFor } from "../job/launch/tools.js";
import { allocationOf } from "../job/placement.js";

const LOOPBACK = /^((ip6-)?(localhost|loopback)\d*(\..*)?|(::ffff:)?127\.[\d.]+|[0:.]+|[0:]+1)$/i;

/** Hosts that have one launcher, and that its agents could start for one another. */
interface Group {
  launcher: Contribution<Launcher>;
  order: LaunchOrder;
  hosts: NumberedHost[];
}

export class Agents {
  private readonly branches = new Branches((host, message) => this.receive(host, message));
  /** The hosts below this number have had a message. */
  private known = 0;
  /** Those of them whose agents have yet to answer. */
  private readonly unanswered = new Set<number>();
  /** What those have been sent, for a host that has no route yet, or is given another. */
  private readonly sent: { hosts: readonly number[]; message: ToAgent }[] = [];
  /** The hosts that are left to another agent to start. */
  private readonly delegated = new Map<number, Group>();
  private launchers:
    Promise<{ launcher: Contribution<Launcher>; allocated: Set<string> }[]> | undefined;

  constructor(
    private readonly kernel: Kernel,
    /** Its hosts may grow. */
    private readonly job: Job,
    private readonly listener: (host: number, message: FromAgent) => void,
    private readonly agentInMonitor: () => AgentChannel,
    private readonly running: readonly (() => AgentChannel)[],
  ) {}

  /** Throws if the config names a launcher that there is not. */
  async check(): Promise<void> {
    if (this.running.length === 0) await this.loadLaunchers();
  }

  /** A host's first "prepare" starts its agent. What goes wrong with that comes as a host's message. */
  send(hosts: readonly number[], message: ToAgent): void {
    const added = hosts.filter((host) => host >= this.known);
    for (const host of added) this.unanswered.add(host);
    this.known += added.length;
    if (hosts.some((host) => this.unanswered.has(host))) this.sent.push({ hosts, message });
    this.branches.send(hosts, message);
    if (message.kind === "prepare" && added.length > 0) void this.start(added, message.job.config);
  }

  broadcast(message: ToAgent): void {
    this.branches.broadcast(message);
  }

  /** Settles once no process that a launcher started is left. */
  close(): Promise<void> {
    return this.branches.close();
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

  private async start(numbers: readonly number[], config: Config): Promise<void> {
    const groups = new Map<string, Group>();
    const toLaunch = numbers.filter((number) => !this.running[number]);
    for (const number of toLaunch) {
      try {
        const [launcher, host] = await this.launcherFor(number);
        // An agent logs in as its own user, and takes a loopback address for its own host.
        const key = `${launcher.item.name} ${host.here || LOOPBACK.test(host.name) ? number : `as ${host.user}`}`;
        if (!groups.get(key)?.hosts.push(host))
          groups.set(key, { launcher, order: orderFor(launcher.item, config), hosts: [host] });
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        this.receive(number, { kind: "lost", status: error.status, text: error.message });
      }
    }
    for (const number of numbers.filter((it) => this.running[it]))
      this.branches.add([this.hostAt(number, false)], this.running[number]!);
    const { launch_fanout, survive } = config;
    for (const group of groups.values()) {
      // The loss of a host must not take others with it, in a job that is to survive that.
      const isFlat = launch_fanout === 0 || survive || !group.launcher.item.runsInAgents;
      this.launch(group, isFlat ? Infinity : launch_fanout);
    }
    this.sendAgain(numbers);
  }

  private launch({ launcher, order, hosts }: Group, fanout: number): void {
    const starter = { agentInMonitor: this.agentInMonitor };
    for (const branch of divide(hosts, fanout)) {
      for (const { number } of branch.slice(1))
        this.delegated.set(number, { launcher, order, hosts: branch });
      const [top, ...below] = branch.map(({ name }) => name);
      if (below.length > 0)
        this.listener(branch[0]!.number, {
          kind: "note",
          text: `${top} starts the agents of ${nameHosts(below)}`,
        });
      this.branches.add(branch, (host) => launchAgent(launcher, host, order, starter), order);
    }
  }

  private sendAgain(numbers: readonly number[]): void {
    const theirs = new Set(numbers);
    for (const { hosts, message } of this.sent)
      this.branches.send(
        hosts.filter((host) => theirs.has(host)),
        message,
      );
  }

  private receive(host: number, message: FromAgent): void {
    if (message.kind === "lost" && message.unstarted && this.delegated.has(host))
      return this.startFlat(host, message);
    if (isFirstAnswer(message)) {
      const below = (message.kind === "lost" && message.below) || [];
      for (const it of [host, ...below]) this.unanswered.delete(it);
      if (this.unanswered.size === 0) this.sent.length = 0;
    }
    this.listener(host, message);
  }

  /** Another agent could not start this host, so the monitor starts it, and those that it was to start. */
  private startFlat(host: number, { text, unstarted, below = [] }: Lost): void {
    const numbers = [host, ...below];
    const group = this.delegated.get(host)!;
    for (const number of numbers) this.delegated.delete(number);
    this.listener(host, {
      kind: "note",
      text: `another agent ${text}\n  The monitor tries itself.`,
    });
    if (unstarted === "timedOut") {
      const text = `a login from one host to another got no answer, so the monitor logs in itself. If the hosts cannot reach each other, set launch_fanout to 0`;
      this.listener(host, { kind: "warning", text });
    }
    const theirs = new Set(numbers);
    const hosts = group.hosts.filter(({ number }) => theirs.has(number));
    this.launch({ ...group, hosts }, Infinity);
    this.sendAgain(numbers);
  }

  private hostAt(number: number, allocated: boolean): NumberedHost {
    const { hosts, users, config } = this.job;
    const name = hosts[number]!;
    return { number, name, user: users[number], here: isHere(name, config), allocated };
  }

  private async launcherFor(number: number): Promise<[Contribution<Launcher>, NumberedHost]> {
    const name = this.job.hosts[number]!;
    const launchers = await this.loadLaunchers();
    for (const { launcher, allocated } of launchers) {
      const host = this.hostAt(number, allocated.has(name));
      if (await blame(launcher, () => launcher.item.reaches(host))) return [launcher, host];
    }
    const names = launchers.map(({ launcher }) => launcher.item.name).join(", ");
    throw new UserError(
      `no launcher reaches the host ${name} (tried: ${names || "none"}). Choose one with --launcher`,
    );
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
