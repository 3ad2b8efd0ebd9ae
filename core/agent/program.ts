/** From the program that a user names to the command that starts a rank. */
import { accessSync, constants, readFileSync, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf, UserError } from "../util/errors.js";
import { builtScript } from "../util/paths.js";
import type { Program } from "../control/channel.js";
import type { HostPlan } from "./host-plan.js";
import { againstOtherMpis } from "./other-mpis.js";
import { rankVariablesOfOthers } from "../job/rank-variables.js";
import { blame } from "../kernel/hooks.js";

export const isScript = (path: string): boolean => /\.[cm]?[jt]s$/.test(path);

function whyNot(path: string, access: number): string | undefined {
  try {
    accessSync(path, access);
    return statSync(path).isDirectory() ? "it is a folder" : undefined;
  } catch (error) {
    return messageOf(error);
  }
}

function requireFolder(directory: string): void {
  try {
    accessSync(`${directory}/`, constants.X_OK);
  } catch (error) {
    throw new UserError(`cannot enter the working directory ${directory}: ${messageOf(error)}`);
  }
}

/** Large arrays then cost far fewer page faults, and the kernel copies messages out of them faster. */
function withHugePages({ GLIBC_TUNABLES: own }: NodeJS.ProcessEnv): Record<string, string> {
  const tunable = "glibc.malloc.hugetlb";
  if (own?.includes(tunable)) return {};
  return { GLIBC_TUNABLES: [own, `${tunable}=1`].filter(Boolean).join(":") };
}

/** For the rank with this index among its host's. */
export function variablesOfRank(plan: HostPlan, index: number): Record<string, string> {
  const { job, host, ranks } = plan;
  const { directory, environment } = job.programs[job.ranks[ranks[index]!]!.program]!;
  const rank = { rank: ranks[index]!, size: job.ranks.length, host: job.hosts[host]! };
  const place = { ...rank, localRank: index, localSize: ranks.length };
  const ofOthers = Object.entries(rankVariablesOfOthers).map(([name, it]) => [
    name,
    `${place[it]}`,
  ]);
  const added = plan.extensions.map((it) => blame(it, () => it.item.rankVariables?.(rank)));
  return {
    ...(directory && { PWD: directory }),
    ...environment,
    ...(job.config.huge_pages && withHugePages({ ...process.env, ...environment })),
    ...againstOtherMpis(job, { ...process.env, ...environment }),
    ...(job.asOtherLauncher && Object.fromEntries(ofOthers)),
    SMC_LOCAL_RANK: String(index),
    SMC_LOCAL_SIZE: String(ranks.length),
    ...Object.assign({}, ...added),
  };
}

function located({ path, search = [] }: Program): string {
  const files = search.map((folder) => resolve(folder, path));
  return files.find((file) => !whyNot(file, constants.R_OK)) ?? path;
}

/** One that is executable and names its interpreter runs by itself. */
function needsPython(file: string): boolean {
  if (!file.endsWith(".py") || whyNot(file, constants.R_OK)) return false;
  return Boolean(whyNot(file, constants.X_OK)) || !readFileSync(file, "latin1").startsWith("#!");
}

export function commandFor(program: Program): string[] {
  const { args, directory = ".", environment } = program;
  const path = located(program);
  requireFolder(directory);
  const file = resolve(directory, path);
  const refuse = (reason: string): UserError => new UserError(`cannot run ${path}: ${reason}`);
  if (isScript(path)) {
    const reason = whyNot(file, constants.R_OK);
    if (reason) throw refuse(reason);
    return [
      process.execPath,
      "--import",
      pathToFileURL(builtScript("preload.js")).href,
      file,
      ...args,
    ];
  }

  // As other MPIs do, look in the working directory after PATH.
  const folders = (environment?.PATH ?? process.env.PATH ?? "/usr/bin:/bin").split(delimiter);
  const isOnPath = (name: string): boolean =>
    folders.some((folder) => !whyNot(resolve(directory, folder, name), constants.X_OK));
  if (!path.includes("/") && isOnPath(path)) return [path, ...args];
  if (needsPython(file)) {
    const python = ["python3", "python"].find(isOnPath);
    if (python) return [python, file, ...args];
    throw refuse(`neither python3 nor python is on PATH. Try: smc run /path/to/python ${path}`);
  }
  const reason = whyNot(file, constants.X_OK);
  if (!reason) return [path.includes("/") ? path : `./${path}`, ...args];
  if (whyNot(file, constants.F_OK))
    throw refuse(path.includes("/") ? reason : "it is neither on PATH nor in this folder");
  throw refuse(
    /\.(c|cc|cpp|f|f90)$/i.test(path)
      ? "it is source code. Compile it first, as with `smc cc`"
      : "it is not executable",
  );
}
