/** smc pmi: a host's agent under a PMI launcher, and on the host of rank 0 the monitor too. Started by the engine. */
import type { Command } from "commander";
import type { Socket } from "node:net";
import { Agent } from "../agent/agent.js";
import { PmiHost } from "../agent/pmi-host.js";
import type { PmiRank, RankFacts } from "../agent/pmi-rank.js";
import { RemoteMonitor } from "../agent/remote-monitor.js";
import type { Startup } from "../config/startup.js";
import {
  channelPair,
  type AgentChannel,
  type Job,
  type MonitorChannel,
} from "../control/channel.js";
import { RemoteAgent } from "../control/remote-agent.js";
import { accept, invite, type Guest } from "../control/rendezvous.js";
import { newJob, randomText } from "../job/job.js";
import { nameOfThisHost } from "../job/placement.js";
import type { Config } from "../kernel/config.js";
import type { Kernel } from "../kernel/kernel.js";
import { Monitor } from "../monitor/monitor.js";
import { UserError } from "../util/errors.js";
import { signalNamed } from "../util/signals.js";

interface HostFacts {
  name: string;
  ranks: RankFacts[];
}

export function define(command: Command, startup: Startup): void {
  command.action(async () => {
    // The first rank of the host has made its listening socket this process's standard input.
    const [host, kernel] = await Promise.all([PmiHost.gather(0), startup.startKernel()]);
    const facts = {
      name: nameOfThisHost(kernel.config),
      ranks: host.ranks.map((it) => it.facts()),
    };
    const leave = (): void =>
      void Promise.all(host.ranks.map((it) => it.hangUp())).then(() => process.exit());
    if (host.hasMonitor) return monitorJob(host, kernel, facts).then(leave);

    const invitation = await host.share();
    await host.finalize();
    const socket = await accept(invitation, facts, kernel.config.launch_timeout);
    serveRanks(host, new RemoteMonitor(socket, socket, leave), (config) =>
      startup.kernelFor(config),
    );
  });
}

function serveRanks(
  host: PmiHost,
  monitor: MonitorChannel,
  kernelFor: (config: Config) => Kernel | Promise<Kernel>,
): void {
  const rankOf = (rank: number): PmiRank | undefined =>
    host.ranks.find(({ join }) => join.rank === rank);
  const channel: MonitorChannel = {
    listen: (listener) => monitor.listen(listener),
    // Only the launcher sees how a rank has ended, unless the rank could say that it was crashing.
    send(message) {
      if (message.kind === "crashed")
        rankOf(message.rank)?.crashed(signalNamed(message.crash.signal)!);
      monitor.send(message);
    },
  };
  new Agent(channel, kernelFor, {
    adopt: (rank) => rankOf(rank)!.release(),
    cpusOf: (rank) => rankOf(rank)!.cpus(),
  });
}

async function monitorJob(host: PmiHost, kernel: Kernel, own: HostFacts): Promise<void> {
  const guests = own.ranks.length < host.size ? await otherHosts(host, kernel.config) : [];
  if (guests.length === 0) await host.finalize();
  const job = jobOf([own, ...guests.map(({ facts }) => facts)], kernel.config);

  const inMonitor = (): AgentChannel => {
    const [toAgent, toMonitor] = channelPair();
    serveRanks(host, toMonitor, () => kernel);
    return toAgent;
  };
  const remote = guests.map(
    (guest, index) => () => agentOver(guest.admit(), job.hosts[index + 1]!, job),
  );
  await new Monitor(kernel, job, inMonitor, [inMonitor, ...remote]).run();
}

/** In the order of their first ranks. */
async function otherHosts(host: PmiHost, { launch_timeout }: Config): Promise<Guest<HostFacts>[]> {
  const guests: Guest<HostFacts>[] = [];
  let missing = host.size - host.ranks.length;
  let allCame: () => void;
  const came = new Promise<void>((resolve) => (allCame = resolve));
  const invitation = await invite<HostFacts>(randomText(4), randomText(16), (guest) => {
    guests.push(guest);
    if ((missing -= guest.facts.ranks.length) === 0) allCame();
  });
  await host.share(invitation.text);
  await host.finalize();
  const timer = setTimeout(allCame!, launch_timeout * 1000);
  await came;
  clearTimeout(timer);
  invitation.close();
  if (missing > 0) {
    const text = `the hosts of ${missing} ranks did not reach that of rank 0 in ${launch_timeout} s (launch_timeout)`;
    throw new UserError(text, 1);
  }
  return guests.sort((a, b) => a.facts.ranks[0]!.rank - b.facts.ranks[0]!.rank);
}

function jobOf(hosts: readonly HostFacts[], config: Config): Job {
  const names = new Set<string>();
  const ranks = hosts
    .flatMap(({ name, ranks }, index) => {
      // Containers may share a name.
      const unique = names.has(name) ? `${name}#${index}` : name;
      names.add(unique);
      return ranks.map((it) => ({ ...it, name: unique }));
    })
    .sort((a, b) => a.rank - b.rank);
  const programs: { path: string; args: string[]; ranks: number }[] = [];
  for (const { program: path } of ranks) {
    if (programs.at(-1)?.path !== path) programs.push({ path, args: [], ranks: 0 });
    programs.at(-1)!.ranks++;
  }
  // The launcher keeps the ranks' streams and cores.
  const kept = { stdin: "none", separate_output: "none", bind: "none" } as const;
  return {
    ...newJob({ ...config, ...kept }, programs, ranks),
    underPmi: true,
  };
}

function agentOver(socket: Socket, name: string, { config }: Job): AgentChannel {
  const carrier = {
    description: `a connection from ${socket.remoteAddress}`,
    toAgent: socket,
    fromAgent: socket,
    ended: new Promise<string>((resolve) => socket.once("close", () => resolve("was closed"))),
    destroy: () => void socket.destroy(),
  };
  return new RemoteAgent({ name, here: false, allocated: true }, carrier, config, {
    bringsEnvironment: true,
  });
}
