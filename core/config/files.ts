/** Finds and reads the system's, the user's and the project's config file. */
import type { Loader } from "cosmiconfig";
import { lstatSync, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf, UserError } from "../util/errors.js";
import { readTextFile } from "../util/text-file.js";
import type { Layer } from "../kernel/config.js";
import type { ConfigFile } from "../kernel/hooks/config.js";

/** cosmiconfig's own places. It is loaded only once one of them holds a file, since that takes time. */
const modules = [".js", ".ts", ".cjs", ".mjs"];
const named = (stem: string): string[] =>
  ["", ".json", ".yaml", ".yml", ...modules].map((type) => stem + type);
export const places = [
  "package.json",
  ...named(".smcrc"),
  ...named(".config/smcrc"),
  ...modules.map((type) => `smc.config${type}`),
];
export const globalPlaces = named("config");

export const SYSTEM_FOLDER = "/etc/smc";

export type Scope = "system" | "home" | "project";
export const scopes: readonly Scope[] = ["system", "home", "project"];

/** The path of SMC's own file in a scope, if there is one. */
export function ownFile(scope: Scope): string | undefined {
  if (scope === "project") return nearest(process.cwd());
  if (scope === "system") return firstIn(systemFolder(), globalPlaces);
  const home = homeFolder();
  const settings = home && join(process.env.XDG_CONFIG_HOME || join(home, ".config"), "smc");
  return home && (firstIn(home, places) ?? firstIn(settings!, globalPlaces));
}

/** The same for a plugin's file. */
export function pluginFile(scope: Scope, file: ConfigFile): string | undefined {
  const folder = {
    system: () => systemFolder(file.systemFolder),
    home: homeFolder,
    project: () => process.cwd(),
  }[scope]();
  const path = folder && firstIn(folder, [file.fileName]);
  if (path) requireOwnership(path);
  return path;
}

export async function readOwnFile(path: string): Promise<Layer> {
  return { source: path, folder: dirname(path), values: (await read(path)) ?? {} };
}

function systemFolder(usual = SYSTEM_FOLDER): string {
  return process.env.SMC_SYSTEM_CONFIG || usual;
}

/** A user may have neither $HOME nor an entry in /etc/passwd. */
function homeFolder(): string | undefined {
  try {
    return homedir() || undefined;
  } catch {
    return undefined;
  }
}

function nearest(folder: string): string | undefined {
  return (
    firstIn(folder, places) ?? (dirname(folder) === folder ? undefined : nearest(dirname(folder)))
  );
}

function firstIn(folder: string, names: readonly string[]): string | undefined {
  return names.map((name) => join(folder, name)).find(holdsConfig);
}

function holdsConfig(path: string): boolean {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
    return basename(path) !== "package.json" || "smc" in JSON.parse(readFileSync(path, "utf8"));
  } catch {
    return false;
  }
}

/** Config can load code, so anyone who could leave a file above the working directory could run it. */
function requireOwnership(path: string): void {
  const stranger = [lstatSync(path), statSync(path)].find(
    ({ uid }) => uid !== 0 && uid !== process.getuid?.(),
  );
  if (stranger) {
    throw new UserError(
      `${path} belongs to user ${stranger.uid}. Config can load code, so SMC reads only files that belong to you or to root. ` +
        "Take ownership of it, or remove it.",
    );
  }
}

function textLoader(parse: Loader): Loader {
  return (path) => {
    requireOwnership(path);
    // YAML forbids tabs as indentation, and editors put them there all the same.
    const text = readTextFile(path).replace(/^\t+/gm, (tabs) => "  ".repeat(tabs.length));
    return parse(path, text) as unknown;
  };
}

const moduleLoader: Loader = async (path) => {
  requireOwnership(path);
  const { importModule } = await import("../loader/users-modules.js");
  return (await importModule(pathToFileURL(path).href)).default;
};

/** It asks for the home folder as it loads, which fails for a user who has none. */
async function importCosmiconfig(): Promise<typeof import("cosmiconfig")> {
  if (homeFolder() || process.env.HOME !== undefined) return import("cosmiconfig");
  process.env.HOME = "/";
  return import("cosmiconfig").finally(() => delete process.env.HOME);
}

async function read(path: string): Promise<unknown> {
  requireOwnership(path);
  // cosmiconfig runs these as its own settings, before it reads ours.
  const ownSettings = modules.map((type) => join(process.cwd(), `.config/config${type}`));
  ownSettings.filter(holdsConfig).forEach(requireOwnership);

  const { cosmiconfig, defaultLoaders } = await importCosmiconfig();
  const yaml = textLoader(defaultLoaders[".yaml"]);
  const loaders = {
    noExt: yaml,
    ".yaml": yaml,
    ".yml": yaml,
    ".json": textLoader(defaultLoaders[".json"]),
    ...Object.fromEntries(modules.map((type) => [type, moduleLoader])),
  };
  try {
    return (await cosmiconfig("smc", { loaders }).load(path))?.config;
  } catch (error) {
    if (error instanceof UserError) throw error;
    const { filepath = path } = error as { filepath?: string };
    throw new UserError(`${filepath}: ${messageOf(error).replace(/^\w+ Error in .*\n/, "")}`);
  }
}
