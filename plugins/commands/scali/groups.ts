/** Named sets of hosts: the `group ALIAS MEMBERS...` lines of scagroup.conf. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { linesOf, splitList, UserError, type HostGroup, type HostGroups } from "smc/plugin";

export function findGroups(): HostGroups {
  const own = process.env.HOME ? [join(process.env.HOME, ".scagroup.conf")] : [];
  const path = [...own, "/opt/scali/etc/scagroup.conf"].find((it) => existsSync(it));
  return path ? readGroups(path) : new Map();
}

export function readGroups(path: string): HostGroups {
  const groups = new Map<string, HostGroup>();
  for (const { text, where } of linesOf(path)) {
    const [keyword, alias, ...members] = splitList(text);
    if (keyword?.toLowerCase() !== "group" || alias === undefined || members.length === 0)
      throw new UserError(`${where}: found "${text}", but a line must be: group NAME MEMBERS...`);
    const earlier = groups.get(alias);
    if (earlier)
      throw new UserError(`${where}: the group ${alias} is already defined at ${earlier.where}`);
    groups.set(alias, { members, where });
  }
  return groups;
}
