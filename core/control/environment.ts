/** What a local rank inherits from the caller, and a remote one must be sent. */
import { readFileSync, realpathSync } from "node:fs";
import { messageOf, UserError } from "../util/errors.js";
import type { Config } from "../kernel/config.js";
import { system } from "../util/system.js";

export interface ProcessEnvironment {
  environment: Record<string, string | undefined>;
  /** Names of the working directory. A link that every host has may lead elsewhere on each. */
  directories: string[];
  umask: number;
  /** Soft limits, by the kernel's number of the resource. */
  limits: number[];
}

/** These describe a host or a login, and would be wrong on any other. */
const OF_THE_HOST =
  /^(HOST|HOSTNAME|DISPLAY|XAUTHORITY|KRB5CCNAME|SSH_\w+|DBUS_\w+|XDG_(RUNTIME|SESSION)_\w+)$/;
const OF_THE_USER = /^(HOME|USER|LOGNAME)$/;
/** RLIMIT_NPROC and RLIMIT_MEMLOCK. A login host keeps them low, and ranks need them high. */
const NEVER_LOWERED = [6, 8];

export function environmentHere(config: Config, withEnvironment: boolean): ProcessEnvironment {
  // The command that starts an agent sets a PATH of its own.
  const variables = Object.entries(withEnvironment ? process.env : { PATH: process.env.PATH });
  const umask = /^Umask:\s*(\d+)/m.exec(readFileSync("/proc/self/status", "utf8"))?.[1];
  return {
    environment: Object.fromEntries(variables.filter(([name]) => !OF_THE_HOST.test(name))),
    directories: [...new Set([shellsDirectory(), process.cwd()])],
    umask: parseInt(umask ?? "022", 8),
    limits: config.inherit_limits ? softLimits() : [],
  };
}

function shellsDirectory(): string {
  const { PWD = "" } = process.env;
  try {
    return PWD.startsWith("/") && realpathSync(PWD) === process.cwd() ? PWD : process.cwd();
  } catch {
    return process.cwd();
  }
}

function softLimits(): number[] {
  const rows = readFileSync("/proc/self/limits", "utf8").matchAll(/ (\d+|unlimited) +\w+/g);
  return [...rows].map(([, soft]) => (soft === "unlimited" ? Infinity : Number(soft)));
}

/** Takes them on, so that this process's children inherit them. The host's other variables stay. */
export function adopt({ environment, umask, limits }: ProcessEnvironment): void {
  const sameUser = !environment.USER || !process.env.USER || environment.USER === process.env.USER;
  for (const [name, value] of Object.entries(environment))
    if (value !== undefined && (sameUser || !OF_THE_USER.test(name))) process.env[name] = value;
  process.umask(umask);
  const own = softLimits();
  for (const [resource, soft] of limits.entries()) {
    if (soft > own[resource]! || !NEVER_LOWERED.includes(resource))
      system().setSoftLimit(resource, soft);
  }
}

export function enterDirectory({ directories }: ProcessEnvironment): void {
  let reason = "";
  for (const directory of directories) {
    try {
      process.chdir(directory);
      process.env.PWD = directory;
      return;
    } catch (error) {
      reason = messageOf(error);
    }
  }
  throw new UserError(
    `cannot enter the working directory ${directories[0]}: ${reason}. Start from a folder that every host has, or give --working-directory`,
  );
}
