/** Which interfaces make up each adapter: what `smc det ctl` has stored, and what config says. */
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir, hostname } from "node:os";
import { dirname, join } from "node:path";
import { UserError } from "smc/plugin";

export type Bonds = Record<string, string[]>;

export interface Definition {
  name: string;
  /** Without them, it is the interface that reaches the job's other hosts. */
  interfaces?: readonly string[];
  source: string;
}

const VERSION = 1;
const ADAPTER_NAME = /^det(0|[1-9]\d{0,2})$/;
/** From frame.h. */
export const MOST_INTERFACES = 8;

export const adaptersSchema = {
  description: "The interfaces of each adapter, on every host: { det0: [eth0, eth1] }.",
  type: "object",
  propertyNames: { pattern: ADAPTER_NAME.source },
  additionalProperties: {
    type: "array",
    items: { type: "string", minLength: 1 },
    minItems: 1,
    maxItems: MOST_INTERFACES,
    uniqueItems: true,
  },
} as const;

export const numberOf = (name: string): number => Number(name.slice("det".length));

/** From "1" or "det1". */
export function adapterName(index: string): string {
  const name = index.startsWith("det") ? index : `det${index}`;
  if (ADAPTER_NAME.test(name)) return name;
  throw new UserError(
    `found "${index}", but an adapter is a number up to 999, or det and a number`,
  );
}

// Hosts may share these folders, so each has a file of its own.
const fileIn = (folder: string): string => join(folder, "det", `${hostname()}.json`);
const systemFile = (): string => fileIn(process.env.SMC_SYSTEM_CONFIG || "/etc/smc");

/** Root defines adapters for all users, and anyone else for themselves. */
export function ownFile(): string {
  if (process.getuid?.() === 0) return systemFile();
  try {
    return fileIn(join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "smc"));
  } catch {
    return systemFile(); // a user with no home
  }
}

/** In the order of their numbers. Config overrides the user's file, which overrides the system's. */
export function definitions(configured: Bonds = {}): Definition[] {
  const found = new Map<string, Definition>([["det0", { name: "det0", source: "default" }]]);
  const layers = [systemFile(), ownFile()].map((file) => [file, readBonds(file)] as const);
  for (const [source, bonds] of [...layers, ["plugins.det.adapters", configured] as const]) {
    for (const [name, interfaces] of Object.entries(bonds))
      found.set(name, { name, interfaces, source });
  }
  return [...found.values()].sort((a, b) => numberOf(a.name) - numberOf(b.name));
}

function isBond([name, interfaces]: [string, unknown]): boolean {
  return (
    ADAPTER_NAME.test(name) &&
    Array.isArray(interfaces) &&
    interfaces.length > 0 &&
    interfaces.length <= MOST_INTERFACES &&
    interfaces.every((it) => typeof it === "string")
  );
}

export function readBonds(file: string): Bonds {
  if (!existsSync(file)) return {};
  try {
    const stored = JSON.parse(readFileSync(file, "utf8")) as { version: unknown; adapters: Bonds };
    if (stored.version !== VERSION) throw new Error(`its version is not ${VERSION}`);
    if (!Object.entries(stored.adapters).every(isBond)) throw new Error("an adapter is malformed");
    return stored.adapters;
  } catch (error) {
    throw new UserError(
      `cannot read ${file}: ${(error as Error).message}. Remove it, and define the adapters again with smc det ctl.`,
    );
  }
}

export function writeBonds(file: string, adapters: Bonds): void {
  try {
    if (Object.keys(adapters).length === 0) return rmSync(file, { force: true });
    mkdirSync(dirname(file), { recursive: true });
    const draft = `${file}.${process.pid}`;
    writeFileSync(draft, `${JSON.stringify({ version: VERSION, adapters })}\n`);
    renameSync(draft, file);
  } catch (error) {
    throw new UserError(`cannot write ${file}: ${(error as Error).message}`, 1);
  }
}
