/** Lists of hosts, from an option or a file. Whatever comes out is safe to hand to a remote shell. */
import { isIPv6 as isAddress } from "node:net";
import { UserError } from "../../util/errors.js";
import type { Allocation } from "../../kernel/hooks/launcher.js";
import { expandBrackets, MOST_HOSTS, tooManyHosts } from "./brackets.js";
import type { HostItems } from "../../kernel/hooks/command.js";
import type { HostGroups } from "../../kernel/hooks/job.js";
import { linesOf } from "../../util/text-file.js";
import { splitList } from "../../util/words.js";
import { parseCount, type Entry } from "./slots.js";

const PLAIN_NAME = /^\w[\w.-]{0,252}$/;
/** Deeper than any real file, and shallow enough for the stack. */
const DEEPEST_GROUP = 100;

/** A zone, as in fe80::1%eth0, may be any text. */
function isIPv6(text: string): boolean {
  return text.includes(":") && !text.includes("%") && isAddress(text);
}

export class HostList {
  readonly entries: Entry[] = [];

  constructor(private readonly groups: HostGroups) {}

  /** `item` is [USER@]NAME[:SLOTS], where NAME is a host, a pattern or a group. */
  add(item: string, where: string, slots?: number, within: readonly string[] = []): void {
    const { user, pattern, count } = takeApart(item, where);
    if (count !== undefined && slots !== undefined && within.length === 0)
      throw new UserError(`${where}: "${item}" is given two counts`);
    slots ??= count;
    for (const name of isIPv6(pattern) ? [pattern] : expandBrackets(pattern, where)) {
      if (this.groups.has(name)) this.addGroup(name, user, slots, within);
      else this.addHost({ name, user, slots: slots ?? 1 }, where, within[0] ?? item);
    }
  }

  private addGroup(
    name: string,
    user: string | undefined,
    slots: number | undefined,
    within: readonly string[],
  ): void {
    const { members, where } = this.groups.get(name)!;
    if (within.includes(name)) {
      const cycle = [...within.slice(within.indexOf(name)), name].join(" -> ");
      throw new UserError(`${where}: the group ${name} contains itself: ${cycle}`);
    }
    if (within.length === DEEPEST_GROUP)
      throw new UserError(`${where}: groups are nested deeper than the limit of ${DEEPEST_GROUP}`);
    for (const member of members) {
      const item = user && !member.includes("@") ? `${user}@${member}` : member;
      this.add(item, where, slots, [...within, name]);
    }
  }

  private addHost(entry: Entry, where: string, origin: string): void {
    if (!PLAIN_NAME.test(entry.name) && !isIPv6(entry.name)) {
      throw new UserError(
        `${where}: ${JSON.stringify(entry.name)} is not a host name. One has letters, digits, ".", "_" and "-", and does not start with "-"`,
      );
    }
    if (this.entries.push(entry) > MOST_HOSTS) throw tooManyHosts(where, `"${origin}"`);
  }

  /** The entries, of which there must be some. */
  complete(source: string): Entry[] {
    if (this.entries.length === 0) throw new UserError(`${source} names no host`);
    return this.entries;
  }
}

function takeApart(
  item: string,
  where: string,
): { user?: string; pattern: string; count?: number } {
  const [, user, rest = ""] = /^(?:([^@]*)@)?(.*)$/s.exec(item)!;
  if (user !== undefined && !PLAIN_NAME.test(user))
    throw new UserError(`${where}: ${JSON.stringify(user)} in "${item}" is not a user name`);
  if (isIPv6(rest)) return { user, pattern: rest };
  const [, name = rest, count] = /^(.*):([^:\]]*)$/s.exec(rest) ?? [];
  const bracketed = /^\[(.*)\]$/.exec(name)?.[1] ?? "";
  return {
    user,
    pattern: isIPv6(bracketed) ? bracketed : name,
    count: count === undefined ? undefined : parseCount(count, `${where}: the count of ${name}`),
  };
}

/** "a,b:4,n[1-8]" */
export function parseHosts(text: string, source: string, groups: HostGroups): Entry[] {
  return expandHosts({ source, items: splitList(text).map((item) => ({ item })) }, groups);
}

export function expandHosts({ source, items }: HostItems, groups: HostGroups): Entry[] {
  const list = new HostList(groups);
  for (const { item, slots } of items)
    list.add(
      item,
      source,
      slots === undefined ? undefined : parseCount(slots, `the count of ${item}`),
    );
  return list.complete(source);
}

/** The forms of MPICH, Open MPI, LAM and batch systems: `h`, `h:2`, `h 2`, `h slots=2`, `h cpu=2`. */
export function readHostFile(path: string, groups: HostGroups): Entry[] {
  const list = new HostList(groups);
  for (const line of linesOf(path)) {
    const where = `${line.where}: "${line.text}"`;
    const words = splitList(line.text.replace(/\s*=\s*/g, "=").replace(/\s*:\s*(?=\d+$)/, ":"));
    const firstSetting = words.findIndex((word, index) => index > 0 && /^[-+\d]+$|=/.test(word));
    const items = firstSetting < 0 ? words : words.slice(0, firstSetting);
    // Several hosts on a line need commas, so that `n1 two` is not taken for two hosts.
    if (items.length > 1 && !line.text.replace(/\[.*?\]/g, "").includes(","))
      throw notASetting(items[1]!, where);
    const { user, slots } = settingsIn(words.slice(items.length), where);
    for (const item of items) list.add(user ? `${user}@${item}` : item, where, slots);
  }
  return list.complete(path);
}

function settingsIn(words: readonly string[], where: string): { user?: string; slots?: number } {
  const found: { user?: string; slots?: number; most?: number } = {};
  for (const word of words) {
    const [, key = "slots", value = ""] = /^(?:(.*?)=)?(.*)$/.exec(word)!;
    if (/^(slots|cpus?|count)$/i.test(key) && found.slots === undefined)
      found.slots = parseCount(value, `${where}: the count`);
    else if (/^max[-_]slots$/i.test(key)) found.most = parseCount(value, `${where}: ${key}`);
    else if (/^user(name)?$/i.test(key)) found.user = value;
    else throw notASetting(word, where);
  }
  return { user: found.user, slots: found.slots ?? found.most };
}

function notASetting(word: string, where: string): UserError {
  return new UserError(
    `${where}: "${word}" is not understood. A line is HOST, HOST:COUNT, HOST COUNT or HOST slots=COUNT`,
  );
}

export function allocatedHosts({ source, hosts, slots }: Allocation): Entry[] {
  const list = new HostList(new Map());
  for (const item of splitList(hosts)) list.add(item, source);
  const entries = list.complete(source);
  if (entries.length !== slots.length) {
    throw new UserError(
      `${source} names ${entries.length} hosts, but the allocation gives slots for ${slots.length}`,
    );
  }
  return entries
    .map((entry, index) => ({ ...entry, slots: slots[index]! }))
    .filter((entry) => entry.slots > 0);
}
