/** Which host each rank runs on. */
import { hostname } from "node:os";
import { withinQuota } from "../util/cpu-quota.js";
import { UserError } from "../util/errors.js";
import type { Config } from "../kernel/config.js";
import { blame, blameFaults, type Contribution } from "../kernel/hooks.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Launcher } from "../kernel/hooks/launcher.js";
import { allowedCores } from "./binding.js";
import type { Job, Program } from "../control/channel.js";
import { newJob } from "./job.js";
import { MOST_RANKS, type Entry } from "./hosts/slots.js";
import type { HostItems } from "../kernel/hooks/command.js";
import type { HostGroup, HostGroups } from "../kernel/hooks/job.js";

/** One program of a command line. */
export interface Part extends Program {
  /** By default every slot, or one if the program shares its hosts with others. */
  ranks?: number;
  /** By default the job's. */
  hosts?: readonly HostItems[];
}

const lists = (): Promise<typeof import("./hosts/lists.js")> => import("./hosts/lists.js");

export function nameOfThisHost(config: Config): string {
  return config.host_name ?? hostname();
}

export async function placeJob(
  kernel: Kernel,
  typed: readonly Part[],
  hostfile?: string,
): Promise<Job> {
  const { config } = kernel;
  const parts = await Promise.all(
    typed.map(async (part) => ({
      ...part,
      hosts: part.hosts && (await expanded(kernel, part.hosts)),
    })),
  );
  const sharing = parts.filter((part) => !part.hosts);
  const common = sharing.length > 0 ? await hostsOfJob(kernel, hostfile) : [];
  const counts = parts.map(
    ({ ranks, hosts }) =>
      ranks ?? (!hosts && sharing.length > 1 ? 1 : slotsOf(perHost(hosts ?? common, config))),
  );
  if (sum(counts) > MOST_RANKS)
    throw new UserError(`the job has ${sum(counts)} ranks, and the limit is ${MOST_RANKS}`);

  const spread = (entries: readonly Entry[], ranks: number): Entry[] =>
    place(perHost(entries, config), ranks, config.placement);
  const shared = spread(common, sum(counts.filter((_, index) => !parts[index]!.hosts)));
  const places = parts.flatMap(({ hosts }, index) =>
    hosts ? spread(hosts, counts[index]!) : shared.splice(0, counts[index]),
  );
  const groups = parts.map((part, index) => ({ ...part, ranks: counts[index]! }));
  const slots = [common, ...parts.map(({ hosts }) => hosts ?? [])].flatMap((it) =>
    perHost(it, config),
  );
  return { ...newJob(config, groups, places), slots };
}

async function expanded(kernel: Kernel, typed: readonly HostItems[]): Promise<Entry[]> {
  const [{ expandHosts }, groups] = [await lists(), await hostGroups(kernel)];
  return typed.flatMap((list) => expandHosts(list, groups));
}

/** Where two plugins define a group, the first has its way. */
export async function hostGroups(kernel: Kernel): Promise<HostGroups> {
  const groups: [string, HostGroup][] = [];
  for (const it of await kernel.collectAll("job"))
    groups.unshift(...((await blameFaults(it, () => it.item.hostGroups?.())) ?? []));
  return new Map(groups);
}

/** A batch system's hosts come before those of a config file, which was written for other days. */
export async function hostsOfJob(kernel: Kernel, hostfile?: string): Promise<Entry[]> {
  const { hosts, sources } = kernel.config;
  const configured = async (): Promise<Entry[]> =>
    (await lists()).parseHosts([hosts].flat().join(","), sources.hosts!, await hostGroups(kernel));
  const inFile = async (path: string): Promise<Entry[]> =>
    (await lists()).readHostFile(path, await hostGroups(kernel));
  if (hostfile !== undefined) {
    if (sources.hosts?.startsWith("-"))
      throw new UserError(`${sources.hosts} and a host file both name the hosts. Give only one`);
    return inFile(hostfile);
  }
  if (hosts !== undefined && !sources.hosts!.startsWith("/")) return configured();

  for (const launcher of await kernel.collectAll("launcher")) {
    const allocated = await allocationOf(launcher);
    if (allocated) return allocated;
  }
  for (const extension of await kernel.collectAll("job")) {
    const path = blame(extension, () => extension.item.hostFile?.());
    if (path) return inFile(path);
  }
  if (hosts !== undefined) return configured();
  return [{ name: nameOfThisHost(kernel.config), slots: withinQuota(allowedCores().length) }];
}

export async function allocationOf(launcher: Contribution<Launcher>): Promise<Entry[] | undefined> {
  const allocation = await blame(launcher, () => launcher.item.allocation?.());
  return allocation && (await lists()).allocatedHosts(allocation);
}

function perHost(entries: readonly Entry[], { per_host }: Config): readonly Entry[] {
  if (per_host === undefined) return entries;
  return [...new Map(entries.map((it) => [it.name, { ...it, slots: per_host }])).values()];
}

/** An entry for each rank. Ranks beyond the slots are shared out in proportion to them. */
export function place(
  entries: readonly Entry[],
  ranks: number,
  order: Config["placement"],
): Entry[] {
  if (order === "cyclic") return deal(byHost(entries), ranks);
  const counts = new Map<Entry, number>();
  if (ranks > slotsOf(entries)) {
    for (const entry of deal(entries, ranks)) counts.set(entry, (counts.get(entry) ?? 0) + 1);
  }
  const places: Entry[] = [];
  for (const entry of entries) {
    for (let left = counts.get(entry) ?? entry.slots; left > 0 && places.length < ranks; left--)
      places.push(entry);
  }
  return places;
}

/** One to each entry that has a slot left, round and round. When all are full, it starts afresh. */
function deal(entries: readonly Entry[], ranks: number): Entry[] {
  const places: Entry[] = [];
  while (places.length < ranks) {
    for (let round = 1, open = entries; open.length > 0 && places.length < ranks; round++) {
      for (const entry of open) places.push(entry);
      open = open.filter(({ slots }) => slots > round);
    }
  }
  return places.slice(0, ranks);
}

/** One entry for each host, with all of its slots. */
export function byHost(entries: readonly Entry[]): Entry[] {
  const hosts = new Map<string, Entry>();
  for (const entry of entries) {
    const earlier = hosts.get(entry.name);
    hosts.set(entry.name, { ...(earlier ?? entry), slots: (earlier?.slots ?? 0) + entry.slots });
  }
  return [...hosts.values()];
}

export function slotsOf(entries: readonly Entry[]): number {
  return sum(entries.map(({ slots }) => slots));
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
