/** Named sets of hosts: the `group ALIAS MEMBERS...` lines of scagroup.conf. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../../core/util/errors.js";
import { readTextFile } from "../../../core/util/text-file.js";
import { splitList } from "../../../core/job/hosts/brackets.js";

export interface Group {
  members: string[];
  /** File and line. */
  where: string;
}

export type Groups = ReadonlyMap<string, Group>;

export function findGroups(): Groups {
  const own = process.env.HOME ? [join(process.env.HOME, ".scagroup.conf")] : [];
  const path = [...own, "/opt/scali/etc/scagroup.conf"].find((it) => existsSync(it));
  return path ? readGroups(path) : new Map();
}

/** The lines that hold something, without their comments. */
export function linesOf(path: string): { text: string; where: string }[] {
  return readTextFile(path)
    .split("\n")
    .map((line, index) => ({ text: line.replace(/#.*/, "").trim(), where: `${path}:${index + 1}` }))
    .filter(({ text }) => text !== "");
}

export function readGroups(path: string): Groups {
  const groups = new Map<string, Group>();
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
