/** The job of a spawned world: its programs, how many ranks of each start, and on which hosts. */
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { isatty } from "node:tty";
import type { Job, Program } from "../control/channel.js";
import type { Wire } from "../control/messages.js";
import type { Kernel } from "../kernel/kernel.js";
import { UserError } from "../util/errors.js";
import { parseHosts, readHostFile } from "./hosts/lists.js";
import { MOST_RANKS, type Entry } from "./hosts/slots.js";
import { newJob } from "./job.js";
import { byHost, hostGroups, place, slotsOf } from "./placement.js";
import { byName } from "./protocol-table.js";

/** The job as it stands. */
export interface Occupancy {
  /** Those of its hosts that have not been lost. */
  slots: readonly Entry[];
  /** By host name, the ranks that have not ended. */
  running: Map<string, number>;
  /** The job's own name for a host, and its user there. */
  known(entry: Entry): Entry;
}

/** "1:4,8,10:2:-2", as MPI defines it. It gives those from 1 to `most`, in rising order. */
export function softCounts(soft: string, most: number): number[] {
  const counts = new Set<number>();
  for (const triplet of soft.split(",")) {
    const [, ...parts] =
      /^\s*(-?\d+)(?:\s*:\s*(-?\d+)(?:\s*:\s*(-?\d+))?)?\s*$/.exec(triplet) ?? [];
    const [from = NaN, to = from, step = 1] = parts.map((it) => (it ? Number(it) : undefined));
    if (Number.isNaN(from) || step === 0)
      throw new UserError(`soft: found "${triplet}", but it must be N, FROM:TO or FROM:TO:STEP`);
    for (let count = 1; count <= most; count++) {
      const steps = (count - from) / step;
      if (Number.isInteger(steps) && steps >= 0 && steps <= (to - from) / step) counts.add(count);
    }
  }
  if (counts.size === 0) throw new UserError(`soft: "${soft}" allows no number from 1 to ${most}`);
  return [...counts].sort((a, b) => a - b);
}

/** Free slots first, and then the host with the fewest ranks for each of its slots. */
function leastLoaded(hosts: readonly Entry[], running: Map<string, number>, fill: boolean): Entry {
  const load = ({ name, slots }: Entry): number => (running.get(name) ?? 0) / slots;
  const withRoom = fill ? hosts.find((it) => load(it) < 1) : undefined;
  return withRoom ?? hosts.reduce((best, it) => (load(it) < load(best) ? it : best));
}

async function namedHosts(
  kernel: Kernel,
  { host, hostfile }: Record<string, string>,
  directory: string,
): Promise<Entry[] | undefined> {
  if (host !== undefined) return parseHosts(host, "host", await hostGroups(kernel));
  if (hostfile === undefined) return undefined;
  return readHostFile(resolve(directory, hostfile), await hostGroups(kernel));
}

/** As for `smc run`, a path means what it does to the caller, and otherwise what it does to the rank. */
function programOf({ path, args, keys, variables }: Wire<"SpawnCommand">, from: string): Program {
  const { wdir = ".", path: search } = byName(keys);
  const callers = resolve(from, path);
  return {
    path: search === undefined && /[./]/.test(path) && existsSync(callers) ? callers : path,
    args: [...args],
    directory: resolve(from, wdir),
    environment: byName(variables),
    search: search?.split(":").map((folder) => resolve(from, folder)),
  };
}

/** `parent` is the job of the world that spawns. A command for 0 ranks gets one for each slot. */
export async function placeSpawn(
  kernel: Kernel,
  parent: Job,
  { commands, directory, workers }: Wire<"Spawn">,
  occupancy: () => Occupancy,
): Promise<Job> {
  const named = await Promise.all(
    commands.map(({ keys }) => namedHosts(kernel, byName(keys), directory)),
  );
  const { slots, running, known } = occupancy();
  const places: Entry[] = [];
  const groups = commands.map((command, index) => {
    const listed = named[index]?.map(known);
    const hosts = byHost(listed ?? slots);
    if (hosts.length === 0) throw new UserError("every host of the job has been lost");
    let ranks = command.ranks || slotsOf(hosts);
    if (places.length + ranks > MOST_RANKS)
      throw new UserError(`it asks for ${places.length + ranks} ranks; the limit is ${MOST_RANKS}`);
    const { soft } = byName(command.keys);
    if (soft !== undefined) {
      const left = (it: Entry): number => Math.max(0, it.slots - (running.get(it.name) ?? 0));
      const free = hosts.reduce((sum, it) => sum + left(it), 0);
      const counts = softCounts(soft, ranks);
      ranks = counts.findLast((it) => it <= free) ?? counts[0]!;
    }
    const asListed = listed && place(listed, ranks, kernel.config.placement);
    for (let rank = 0; rank < ranks; rank++) {
      const host =
        asListed?.[rank] ?? leastLoaded(hosts, running, kernel.config.placement === "block");
      running.set(host.name, (running.get(host.name) ?? 0) + 1);
      places.push(host);
    }
    const program = programOf(command, directory);
    const inherited = parent.programs[0]!.environment;
    return { ...program, environment: { ...inherited, ...program.environment }, ranks };
  });
  // The cores have been shared out already, and lists of ranks speak of the first world.
  const config: Job["config"] = {
    ...kernel.config,
    bind: "none",
    stdin: "none",
    debug: "none",
    survive: kernel.config.survive || workers,
  };
  const { ranks, hosts, users, secret } = newJob(config, groups, places);
  const own = { config, ranks, hosts, users, secret, readers: [], adopted: false };
  return { ...parent, ...own, programs: groups, slots: [], promptly: isatty(1) };
}
