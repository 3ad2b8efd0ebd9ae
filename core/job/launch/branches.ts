/**
 * The agents that one process starts itself. The monitor is the root of a tree of them: each agent may start
 * others in turn, and then relays their messages.
 */
import type {
  AgentChannel,
  FromAgent,
  LaunchOrder,
  Lost,
  NumberedHost,
  ToAgent,
} from "../../control/channel.js";
import { UserError } from "../../util/errors.js";

/** More logins at once than this overrun a jump host or a directory server. */
const MOST_STARTING = 64;

interface Branch {
  top: NumberedHost;
  /** It has hosts below it. */
  relays: boolean;
  launch(host: NumberedHost): AgentChannel | Promise<AgentChannel>;
  channel?: AgentChannel;
  /** Until it has a channel. */
  unsent: ToAgent[];
}

/** Cuts the hosts into at most `fanout` runs of nearly equal length. */
export function divide<Item>(hosts: readonly Item[], fanout: number): Item[][] {
  const count = Math.min(fanout, hosts.length);
  const start = (index: number): number => Math.ceil((index * hosts.length) / count);
  return Array.from({ length: count }, (_, index) => hosts.slice(start(index), start(index + 1)));
}

export function isFirstAnswer({ kind }: FromAgent): boolean {
  return kind === "prepared" || kind === "failed" || kind === "lost";
}

export class Branches {
  private readonly all: Branch[] = [];
  /** By host, at the top or below it, until that is lost. */
  private readonly routes = new Map<number, Branch>();
  /** In the order of `all`. */
  private readonly launches: Promise<void>[] = [];
  /** Those that have been launched, and have yet to say anything of a world. */
  private readonly starting = new Set<Branch>();
  private closed = false;

  constructor(private readonly listener: (host: number, message: FromAgent) => void) {}

  /** Starts the first host, which is to start the others. What goes wrong comes as a host's message. */
  add(hosts: readonly NumberedHost[], launch: Branch["launch"], order?: LaunchOrder): void {
    const below = hosts.slice(1);
    const relays = below.length > 0;
    const unsent: ToAgent[] = relays ? [{ kind: "launch", hosts: below, order: order! }] : [];
    const branch = { top: hosts[0]!, relays, launch, unsent };
    this.all.push(branch);
    for (const { number } of hosts) this.routes.set(number, branch);
    this.launchMore();
  }

  /** A message for many hosts goes once to each branch. Hosts that are in none are passed over. */
  send(hosts: Iterable<number>, message: ToAgent): void {
    const below = new Map<Branch, number[]>();
    for (const host of hosts) {
      const branch = this.routes.get(host);
      if (branch?.top.number === host) this.write(branch, message);
      else if (branch && !below.get(branch)?.push(host)) below.set(branch, [host]);
    }
    for (const [branch, theirs] of below)
      this.write(branch, { kind: "relay", hosts: theirs, message });
  }

  broadcast(message: ToAgent): void {
    // These two concern one stream. An agent whose own output is paused pauses those below it.
    const isRelayed = message.kind !== "flow" && message.kind !== "monitorStops";
    for (const branch of this.all) {
      this.write(branch, message);
      if (branch.relays && isRelayed) this.write(branch, { kind: "relay", message });
    }
  }

  /** Settles once no process that a launcher started is left. */
  async close(): Promise<void> {
    this.closed = true;
    await Promise.all(this.launches);
    await Promise.all(this.all.map(({ channel }) => channel?.close?.()));
  }

  private write({ top, channel, unsent }: Branch, message: ToAgent): void {
    if (message.kind === "prepare")
      message = { ...message, host: message.job.hosts.indexOf(top.name) };
    if (channel) channel.send(message);
    else unsent.push(message);
  }

  private launchMore(): void {
    const { all, launches, starting } = this;
    while (!this.closed && launches.length < all.length && starting.size < MOST_STARTING) {
      const branch = all[launches.length]!;
      starting.add(branch);
      const failed = (error: unknown): void => {
        if (!(error instanceof UserError)) throw error;
        const { status, message: text } = error;
        this.receive(branch, { kind: "lost", status, text, unstarted: "failed" });
      };
      launches.push(this.launch(branch).catch(failed));
    }
  }

  private async launch(branch: Branch): Promise<void> {
    const channel = (branch.channel = await branch.launch(branch.top));
    channel.listen((message) => this.receive(branch, message));
    for (const message of branch.unsent.splice(0)) channel.send(message);
  }

  private receive(branch: Branch, message: FromAgent): void {
    if (this.closed) return;
    if (message.kind === "relayed") {
      for (const [at, it] of message.messages.entries()) this.pass(message.hosts[at]!, it);
      return;
    }
    const wasStarting = isFirstAnswer(message) && this.starting.delete(branch);
    // An agent that could not even start is of no use to any world.
    if (wasStarting && message.kind === "failed" && message.world === undefined)
      message = { kind: "lost", status: message.status, text: message.text };
    this.pass(branch.top.number, message.kind === "lost" ? this.whole(branch, message) : message);
    if (wasStarting) this.launchMore();
  }

  private pass(host: number, message: FromAgent): void {
    if (message.kind === "lost")
      for (const it of [host, ...(message.below ?? [])]) this.routes.delete(it);
    if (!this.closed) this.listener(host, message);
  }

  /** The loss of a branch's top is the loss of all its hosts. */
  private whole(branch: Branch, lost: Lost): Lost {
    const below: number[] = [];
    for (const [host, it] of branch.relays ? this.routes : [])
      if (it === branch && host !== branch.top.number) below.push(host);
    return { ...lost, below };
  }
}
