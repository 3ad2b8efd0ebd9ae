/** Reads the options of SCAMPI_TRACE and SCAMPI_TIMING as those of their plugins. */
import { choices, splitWords, UserError } from "smc/plugin";

interface Letter {
  key: string;
  /** With none, the option is a switch. */
  argument?: string;
  help: string;
  /** Throws what the argument must be. */
  read?(text: string): unknown;
}

const list = (text: string): string[] =>
  text
    .split(";")
    .map((it) => it.trim())
    .filter(Boolean);

function positive(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new Error("it must be a number above 0");
}

/** Any start of a name will do. */
function oneOf(names: readonly string[], text: string): string {
  const found = names.find((name) => name.startsWith(text.toLowerCase()));
  if (found) return found;
  throw new Error(`"${text}" is unknown. ${choices(text, names, "choices")}`);
}

const fields = (text: string): string[] =>
  list(text.replaceAll(",", ";")).map((it) => oneOf(["timing", "arguments", "rate"], it));

const common: Record<string, Letter> = {
  p: { key: "ranks", argument: "SELECTION", help: "only these ranks: all, none, 0,2 or 4-7" },
  v: { key: "verbose", help: "print the options in force" },
};

const letters: Record<"trace" | "timing", Record<string, Letter>> = {
  trace: {
    t: { key: "only", argument: "CALLS", help: "only these calls", read: list },
    x: { key: "except", argument: "CALLS", help: "all but these calls", read: list },
    f: {
      key: "fields",
      argument: "FIELDS",
      help: "add any of timing;arguments;rate",
      read: fields,
    },
    ...common,
  },
  timing: {
    s: { key: "interval", argument: "SECONDS", help: "report this often", read: positive },
    c: { key: "every", argument: "COUNT", help: "report after this many calls", read: positive },
    f: { key: "after", argument: "CALLS", help: "report after each of these calls", read: list },
    m: {
      key: "sync",
      argument: "sync",
      help: "put a barrier before each collective, to tell waiting from work",
      read: (text) => oneOf(["sync"], text) === "sync",
    },
    ...common,
  },
};

function help(known: Record<string, Letter>): string {
  const rows = Object.entries({ ...known, h: { help: "print this" } as Letter }).map(
    ([letter, it]) => `\n  -${letter} ${(it.argument ?? "").padEnd(10)} ${it.help}`,
  );
  return `The options are:${rows.join("")}\nCALLS are regular expressions for whole names, separated by ";", in any case, with or without MPI_.`;
}

export function readWords(plugin: keyof typeof letters, text: string, source: string): object {
  const known = letters[plugin];
  const words = splitWords(text, source);
  const values: Record<string, unknown> = {};
  for (let word; (word = words.shift()) !== undefined;) {
    if (word === "-h") throw new UserError(`${source}: ${help(known)}`, 0);
    const [, name = "", attached] = /^-(.)(.+)?$/.exec(word) ?? [];
    const letter = known[name];
    if (!letter || (attached && !letter.argument))
      throw new UserError(`${source}: "${word}" is no option of ${plugin}. ${help(known)}`);
    const argument = letter.argument && (attached ?? words.shift());
    if (letter.argument && (!argument || /^-[a-z]$/.test(argument)))
      throw new UserError(`${source}: -${name} must be followed by ${letter.argument}`);
    try {
      const value = argument ? (letter.read?.(argument) ?? argument) : true;
      const earlier = values[letter.key];
      values[letter.key] = Array.isArray(earlier) ? earlier.concat(value) : value;
    } catch (error) {
      throw new UserError(`${source}: -${name} ${argument}: ${(error as Error).message}`);
    }
  }
  return values;
}
