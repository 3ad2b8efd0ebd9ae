/** -map-by and -bind-to, as Open MPI and Hydra spell them, in SMC's config keys. */
import { parseCount } from "../../job/hosts/slots.js";
import type { Level } from "../../job/topology/levels.js";
import { choices, UserError } from "../../util/errors.js";

type Values = Record<string, string | number>;

const spellings: Record<string, Level> = {
  package: "package",
  socket: "package",
  numa: "numa",
  l3cache: "l3cache",
  // Few processors share these among cores.
  l2cache: "core",
  l1cache: "core",
  core: "core",
  hwthread: "hwthread",
};

/** They permit what SMC does anyway. */
const PERMISSIONS = ["oversubscribe", "overload-allowed", "if-supported", "corecpus"];

function levelOf(word: string, source: string, others: string[]): Level {
  if (Object.hasOwn(spellings, word)) return spellings[word]!;
  const known = [...Object.keys(spellings), ...others];
  throw new UserError(`${source}: SMC has no level "${word}". ${choices(word, known, "levels")}`);
}

/** Open MPI's PE=N, and Hydra's bare N as in core:4. */
function modifiers(words: readonly string[], level: Level | undefined, source: string): Values {
  const values: Values = {};
  for (const word of words.flatMap((it) => it.split(","))) {
    const bare = level === "core" || level === "hwthread" ? /^\d+$/.exec(word)?.[0] : undefined;
    const width = /^pe=(.*)/.exec(word)?.[1] ?? bare;
    if (width !== undefined) values.cores_per_rank = parseCount(width, source);
    else if (!PERMISSIONS.includes(word))
      throw new UserError(
        `${source}: SMC cannot honour "${word}". It takes PE=N and ${PERMISSIONS.join(", ")}`,
      );
  }
  return values;
}

export function mapBy(text: string, source: string): Values {
  const words = text.toLowerCase().split(":");
  const perPart = words[0] === "ppr" ? parseCount(words.splice(0, 2)[1] ?? "", source) : undefined;
  const [name = "", ...rest] = words;
  if (["", "slot", "node"].includes(name) && (!perPart || name === "node")) {
    const order: Values = perPart
      ? { per_host: perPart }
      : { placement: name === "node" ? "cyclic" : "block" };
    return { ...order, ...modifiers(rest, undefined, source) };
  }
  const level = levelOf(name, source, ["node", "slot"]);
  return {
    map_by: level,
    placement: "block",
    ...(perPart && { per_part: perPart }),
    ...modifiers(rest, level, source),
  };
}

export function bindTo(text: string, source: string): Values {
  const [name = "", ...rest] = text.toLowerCase().split(":");
  if (name === "none") return { bind: "none" };
  const level = levelOf(name, source, ["none"]);
  return { bind: "core", bind_to: level, ...modifiers(rest, level, source) };
}
