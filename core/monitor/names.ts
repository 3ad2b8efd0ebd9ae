/**
 * Published names. The job's own are in memory. For the user's other jobs each is also a file that
 * only the user can read, under the home folder, which the hosts of a cluster usually share.
 */
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { machineId } from "../util/machine.js";
import { messageOf, UserError } from "../util/errors.js";

const VERSION = 1;

interface Published {
  version: number;
  port: string;
  /** Of the monitor, which may be killed before it can take the name back. */
  machine: string;
  pid: number;
}

function folder(): string {
  return join(process.env.XDG_STATE_HOME || join(homedir(), ".local/state"), "smc/names");
}

function fileOf(service: string): string {
  return join(folder(), createHash("sha256").update(service).digest("hex"));
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

function read(service: string): Published | undefined {
  try {
    const path = fileOf(service);
    if (statSync(path).uid !== process.getuid!()) return undefined;
    const it = JSON.parse(readFileSync(path, "utf8")) as Published;
    if (it.version !== VERSION || typeof it.port !== "string") return undefined;
    if (it.machine !== machineId() || isRunning(it.pid)) return it;
    rmSync(path);
  } catch {
    // It is not there, or is none of SMC's.
  }
  return undefined;
}

export class Names {
  private readonly own = new Map<string, string>();

  constructor(private readonly say: (text: string) => void) {
    process.on("exit", () => this.own.forEach((port, service) => this.unpublish(service, port)));
  }

  /** It takes the place of an earlier one. */
  publish(service: string, port: string): void {
    this.own.set(service, port);
    const entry: Published = { version: VERSION, port, machine: machineId(), pid: process.pid };
    try {
      const draft = `${fileOf(service)}.${entry.machine}.${entry.pid}`;
      mkdirSync(folder(), { recursive: true, mode: 0o700 });
      writeFileSync(draft, JSON.stringify(entry), { mode: 0o600 });
      renameSync(draft, fileOf(service));
    } catch (error) {
      this.say(
        `only this job can look up "${service}": cannot write to ${folder()}: ${messageOf(error)}. Set XDG_STATE_HOME to another folder`,
      );
    }
  }

  unpublish(service: string, port: string): void {
    if (this.own.get(service) !== port)
      throw new UserError(`this job has not published "${service}" with that port`);
    this.own.delete(service);
    if (read(service)?.port === port) rmSync(fileOf(service), { force: true });
  }

  lookUp(service: string): string {
    const port = this.own.get(service) ?? read(service)?.port;
    if (port !== undefined) return port;
    throw new UserError(`no job of this user has published "${service}"`);
  }
}
