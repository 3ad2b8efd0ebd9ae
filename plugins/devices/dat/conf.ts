/** dat.conf: one adapter a line, in eight fields, with quotes and # comments. */
import { existsSync } from "node:fs";
import { readTextFile, UserError, type RefusedAdapter, type Refusal } from "smc/plugin";

export interface Entry {
  name: string;
  /** The provider, by path or by a name that the dynamic loader finds. */
  library: string;
  /** What the provider's dat_provider_init is given. */
  parameters: string;
  threadSafe: boolean;
}

export interface Conf {
  path: string;
  /** One for each name, in the order of the file. */
  entries: (Entry | RefusedAdapter)[];
}

const usualPaths = ["/etc/dat.conf", "/etc/rdma/dat.conf"];
/** DAT_NAME_MAX_LENGTH, less the terminator. */
const LONGEST_NAME = 255;
const EXAMPLE = 'NAME u2.0 nonthreadsafe default LIBRARY dapl.2.0 "PARAMETERS" ""';

export function readConf(): Conf | Refusal {
  const path = process.env.DAT_OVERRIDE || usualPaths.find((it) => existsSync(it));
  if (!path) return { refusal: `there is no ${usualPaths[0]}, and DAT_OVERRIDE names no other` };
  try {
    return { path, entries: parseConf(readTextFile(path), path) };
  } catch (error) {
    if (error instanceof UserError) return { refusal: error.message };
    throw error;
  }
}

export function parseConf(text: string, path: string): Conf["entries"] {
  const byName = new Map<string, Entry | RefusedAdapter>();
  for (const [index, line] of text.split("\n").entries()) {
    const entry = parseLine(line, `${path}:${index + 1}`);
    if (!entry) continue;
    // A name may stand several times, for several versions. The first that SMC can use counts.
    const earlier = byName.get(entry.name);
    if (!earlier || ("refusal" in earlier && earlier.absent)) byName.set(entry.name, entry);
  }
  return [...byName.values()];
}

function fieldsOf(line: string): { fields: string[]; unclosed: boolean } {
  const fields: string[] = [];
  for (const [word, quoted, closing] of line.matchAll(/"((?:[^"\\]|\\.)*)("?)|#.*|\S+/g)) {
    if (word.startsWith("#")) break;
    fields.push(quoted?.replace(/\\(.)/g, "$1") ?? word);
    if (closing === "") return { fields, unclosed: true };
  }
  return { fields, unclosed: false };
}

function parseLine(line: string, where: string): Entry | RefusedAdapter | undefined {
  const { fields, unclosed } = fieldsOf(line);
  const [name, api = "", threads = "", chosen = "", library = "", , parameters = ""] = fields;
  if (name === undefined) return undefined;
  const refuse = (problem: string): RefusedAdapter => ({ name, refusal: `${where}: ${problem}` });
  const mismatch = (found: string, wanted: string): RefusedAdapter =>
    refuse(`found "${found}", but it must be ${wanted}`);

  if (/[\u201c\u201d]/.test(fields.join(""))) return refuse('its quotes must be plain ones (")');
  if (unclosed) return refuse("a quote is not closed");
  if (fields.length !== 8) return refuse(`an entry has 8 fields, not ${fields.length}: ${EXAMPLE}`);
  if (name === "" || Buffer.byteLength(name) > LONGEST_NAME)
    return refuse(`a name has 1 to ${LONGEST_NAME} characters`);
  if (!/^[uk]\d+\.\d+$/.test(api)) return mismatch(api, "a version of the API, such as u2.0");
  if (!/^(non)?threadsafe$/.test(threads)) return mismatch(threads, "threadsafe or nonthreadsafe");
  if (!/^(non)?default$/.test(chosen)) return mismatch(chosen, "default or nondefault");
  if (api !== "u2.0") return { ...refuse(`it is for ${api}, and SMC uses u2.0`), absent: true };
  if (chosen !== "default") return { ...refuse("it is marked nondefault"), absent: true };
  return { name, library, parameters, threadSafe: threads === "threadsafe" };
}
