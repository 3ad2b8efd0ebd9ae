/** What the ranks of one host are to do: worked out once, before any of them starts. */
import { changedSettings } from "../config/settings.js";
import type { Wire } from "../control/messages.js";
import type { JobOnHost, WayOut } from "../kernel/hooks/device.js";
import { blame, type Contribution } from "../kernel/hooks.js";
import type { Kernel } from "../kernel/kernel.js";
import { cpuQuota } from "../util/cpu-quota.js";
import { range } from "../util/range.js";
import { system } from "../util/system.js";
import { bindRanks } from "../job/binding.js";
import { allowedProcessors, claim } from "../job/topology/machine.js";
import { messageOf, UserError } from "../util/errors.js";
import type { Job, Offer } from "../control/channel.js";
import { findAdapters, type Found } from "../job/devices.js";
import { asText, describeProtocols } from "../job/protocol-table.js";
import { CONTROL_DESCRIPTOR } from "./rank-process.js";
import { placeholderOf } from "./shared-files.js";
import { planLinks } from "../job/reliability.js";
import type { JobExtension } from "../kernel/hooks/job.js";

export interface HostPlan {
  job: Job;
  host: number;
  ranks: number[];
  /** In the order of `ranks`. */
  cpus: number[][];
  oversubscribed: boolean;
  /** What the ranks lack is not processors but a cgroup's quota of time on them. */
  throttled: boolean;
  offers: Offer[];
  /** Those offers that a rank is to open, with their places in the device list. */
  adapters: (Wire<"AdapterPlan"> & { place: number })[];
  /** Descriptors that every rank inherits. */
  files: number[];
  extensions: Contribution<JobExtension>[];
  settings: Wire<"Setting">[];
}

export function descriptorInRank(fileIndex: number): number {
  return CONTROL_DESCRIPTOR + 1 + fileIndex;
}

export function jobOnHost(
  hosts: readonly string[],
  host: number,
  ranks: readonly number[],
  oversubscribed: boolean,
  shareMemory: JobOnHost["shareMemory"],
): JobOnHost {
  let way: Promise<WayOut | undefined> | undefined;
  return {
    hosts,
    host,
    ranks,
    oversubscribed,
    crowded: oversubscribed,
    wayToOthers: () =>
      (way ??= import("./network.js").then(({ wayTo }) =>
        wayTo([...hosts.slice(host + 1), ...hosts.slice(0, host)]),
      )),
    shareMemory,
  };
}

/** For a world or a connection of `size` ranks. */
export async function planAdapters(
  kernel: Kernel,
  found: readonly Found[],
  onHost: JobOnHost,
  size: number,
  note: (text: string) => void,
): Promise<HostPlan["adapters"]> {
  const adapters: HostPlan["adapters"] = [];
  for (const [place, { adapter }] of found.entries()) {
    if (!adapter) continue;
    const { name, module } = adapter.item;
    const table = await planLinks(kernel, adapter.item, place, size);
    note(`${name} on ${onHost.hosts[onHost.host]}: ${describeProtocols(table)}`);
    // A job of one rank has no pairs.
    if (size === 1) continue;
    const settings = await blame(adapter, () =>
      adapter.item.settings?.({ ...onHost, survives: kernel.config.survive }),
    );
    adapters.push({ place, name, module, settings: asText(settings ?? undefined), ...table });
  }
  return adapters;
}

function cpusOf(ranks: number, job: Job, host: number): number[][] {
  try {
    return bindRanks(allowedProcessors(), ranks, job.config, claim);
  } catch (error) {
    throw new UserError(`cannot bind ranks on ${job.hosts[host]}: ${messageOf(error)}`);
  }
}

export async function planHost(
  kernel: Kernel,
  job: Job,
  host: number,
  note: (text: string) => void,
  givenCpus?: (rank: number) => number[],
): Promise<HostPlan> {
  const ranks = range(job.ranks.length).filter((rank) => job.ranks[rank]!.host === host);
  const { underPmi } = job;
  const cpus = givenCpus ? ranks.map(givenCpus) : cpusOf(ranks.length, job, host);
  const bound = new Set(cpus.flat()).size;
  const processors = underPmi ? bound : system().allowedCpus().length;
  const running = ranks.length + (job.alongside?.[host] ?? 0);
  const throttled = cpuQuota() < Math.min(running, processors);
  const oversubscribed = throttled || running > processors || (bound > 0 && ranks.length > bound);
  const files: number[] = [];
  const onHost = jobOnHost(job.hosts, host, ranks, oversubscribed, (label) =>
    (underPmi ? placeholderOf : descriptorInRank)(files.push(system().anonymousFile(label)) - 1),
  );

  const found = await findAdapters(kernel);
  const adapters = await planAdapters(kernel, found, onHost, job.ranks.length, note);
  // A rank that died in the middle of a multicast would leave its group locked.
  if (job.config.survive) for (const adapter of adapters) adapter.multicast = false;
  return {
    job,
    host,
    ranks,
    cpus,
    oversubscribed,
    throttled,
    offers: found.map(({ offer }) => offer),
    adapters,
    files,
    extensions: await kernel.collectAll("job"),
    settings: await changedSettings(kernel),
  };
}
