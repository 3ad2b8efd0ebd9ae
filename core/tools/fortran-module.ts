/** Compiles the `mpi` module. Its file suits only one compiler, and installing must need none. */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { messageOf, UserError } from "../util/errors.js";
import { update } from "../util/generated-files.js";

/** Differs with the compiler and with the source; undefined if there is no such compiler. */
function fingerprint([command, ...flags]: readonly string[], source: string): string | undefined {
  const { error, stdout } = spawnSync(command!, ["--version"]);
  if (error) return undefined;
  const hash = createHash("sha1").update(stdout).update(flags.join(" "));
  return hash.update(readFileSync(source)).digest("hex");
}

function holds(folder: string, wanted: string): boolean {
  const stamp = join(folder, ".mpi.mod");
  return existsSync(stamp) && readFileSync(stamp, "utf8") === wanted;
}

/** In a folder of its own, since `make -j` may bring several compilers here at once. */
function compileInto(
  folder: string,
  compiler: readonly string[],
  source: string,
  stamp: string,
): void {
  mkdirSync(folder, { recursive: true });
  const work = mkdtempSync(join(folder, ".building-"));
  try {
    const [command, ...flags] = compiler;
    const { status, stderr } = spawnSync(command!, [...flags, "-c", source], { cwd: work });
    if (status !== 0) throw new Error(String(stderr));
    renameSync(join(work, "mpi.mod"), join(folder, "mpi.mod"));
    update(join(folder, ".mpi.mod"), stamp);
  } finally {
    rmSync(work, { recursive: true });
  }
}

/** Where gfortran is at hand, `use mpi` then works with a plain -I. If not, `smc fc` sees to it. */
export function installModule(include: string): void {
  const source = join(include, "mpi.f90");
  const stamp = fingerprint(["gfortran"], source);
  try {
    if (stamp && !holds(include, stamp)) compileInto(include, ["gfortran"], source, stamp);
  } catch (error) {
    console.error(`smc: gfortran did not compile the mpi module: ${messageOf(error)}`);
  }
}

/** The folder with the module for this compiler, if that is not `include` itself. */
export function moduleFolders(include: string, compiler: readonly string[]): string[] {
  const source = join(include, "mpi.f90");
  const stamp = fingerprint(compiler, source);
  if (!stamp || holds(include, stamp)) return [];
  const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "smc", stamp);
  try {
    if (!holds(folder, stamp)) compileInto(folder, compiler, source, stamp);
  } catch (error) {
    throw new UserError(`cannot compile the mpi module into ${folder}: ${messageOf(error)}`, 1);
  }
  return [folder];
}
