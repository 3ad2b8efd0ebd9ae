/** Finds and reads the system's, the user's and the project's config file. */
import type { Loader } from "cosmiconfig";
import { lstatSync, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf, UserError } from "../util/errors.js";
import { readTextFile } from "../util/text-file.js";
import type { Layer } from "./config.js";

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
const SCALI_FILE = "ScaMPI.conf";

/** Lowest first. A file that is found twice, as in a project under the home folder, counts once. */
export async function configFiles(): Promise<Layer[]> {
  const home = homeFolder();
  const homeSettings = home && join(process.env.XDG_CONFIG_HOME || join(home, ".config"), "smc");
  const found = [
    firstIn(process.env.SMC_SYSTEM_CONFIG || "/opt/scali/etc", [SCALI_FILE]),
    firstIn(process.env.SMC_SYSTEM_CONFIG || "/etc/smc", globalPlaces),
    home && firstIn(home, [SCALI_FILE]),
    home && (firstIn(home, places) ?? firstIn(homeSettings!, globalPlaces)),
    firstIn(process.cwd(), [SCALI_FILE]),
    nearest(process.cwd()),
  ];
  const layers: Layer[] = [];
  for (const path of new Set(found)) {
    if (path && basename(path) === SCALI_FILE) {
      requireOwnership(path);
      layers.push(
        ...(await (await import("../../plugins/commands/scali/config.js")).fileLayers(path)),
      );
    } else if (path) {
      layers.push({ source: path, folder: dirname(path), values: (await read(path)) ?? {} });
    }
  }
  return layers;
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
