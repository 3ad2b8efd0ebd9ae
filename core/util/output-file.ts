/** An option whose value was left out takes the next word, which is often the user's program or input. */
import { closeSync, openSync, readSync, statSync } from "node:fs";
import { UserError } from "./errors.js";

/**
 * Throws a `UserError` if `path` has contents that are not of the kind about to be written there: its
 * name lacks that kind's `ending`, and it does not begin with `start`.
 */
export function refuseToOverwrite(
  path: string,
  kind: { name: string; ending: string; start: string },
): void {
  const start = Buffer.alloc(kind.start.length);
  try {
    const stats = statSync(path);
    if (path.endsWith(kind.ending) || !stats.isFile() || stats.size === 0) return;
    // /dev/stdout may lead to a file that already has the job's output.
    if (/^\/(dev|proc)\//.test(path)) return;
    const file = openSync(path, "r");
    readSync(file, start);
    closeSync(file);
  } catch {
    return; // writing it will say what is wrong, if anything is
  }
  if (String(start) === kind.start) return;
  throw new UserError(
    `will not overwrite ${path}, which is not a ${kind.name}. Give the ${kind.name} a name of its own, such as job${kind.ending}`,
  );
}
