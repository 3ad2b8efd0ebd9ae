/** Compiles the `mpi` and `mpi_f08` modules. Their files suit only one compiler, and installing must need none. */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { messageOf, UserError } from "../util/errors.js";
import { update } from "../util/generated-files.js";

interface Modules {
  sources: string[];
  /** Differs with the compiler and with the sources. */
  stamp: string;
}

/** Undefined if there is no such compiler. */
function modulesFor([command, ...flags]: readonly string[], include: string): Modules | undefined {
  const { error, stdout } = spawnSync(command!, ["--version"]);
  if (error) return undefined;
  // The library reads array sections as gfortran describes them, and as no other compiler does.
  const names = stdout.includes("GNU Fortran") ? ["mpi.f90", "mpi_f08.f90"] : ["mpi.f90"];
  const sources = names.map((name) => join(include, name));
  const hash = createHash("sha1").update(stdout).update(flags.join(" "));
  for (const source of sources) hash.update(readFileSync(source));
  return { sources, stamp: hash.digest("hex") };
}

function holds(folder: string, wanted: string): boolean {
  const stamp = join(folder, ".mpi.mod");
  return existsSync(stamp) && readFileSync(stamp, "utf8") === wanted;
}

/** In a folder of its own, since `make -j` may bring several compilers here at once. */
function compileInto(
  folder: string,
  compiler: readonly string[],
  { sources, stamp }: Modules,
): void {
  mkdirSync(folder, { recursive: true });
  const work = mkdtempSync(join(folder, ".building-"));
  try {
    const [command, ...flags] = compiler;
    const { status, stderr } = spawnSync(command!, [...flags, "-c", ...sources], { cwd: work });
    if (status !== 0) throw new Error(String(stderr));
    for (const name of readdirSync(work).filter((it) => it.endsWith(".mod")))
      renameSync(join(work, name), join(folder, name));
    update(join(folder, ".mpi.mod"), stamp);
  } finally {
    rmSync(work, { recursive: true });
  }
}

/** Where gfortran is at hand, `use mpi` then works with a plain -I. If not, `smc fc` sees to it. */
export function installModule(include: string): void {
  const modules = modulesFor(["gfortran"], include);
  try {
    if (modules && !holds(include, modules.stamp)) compileInto(include, ["gfortran"], modules);
  } catch (error) {
    console.error(`smc: gfortran did not compile the mpi module: ${messageOf(error)}`);
  }
}

/** The folder with the module for this compiler, if that is not `include` itself. */
export function moduleFolders(include: string, compiler: readonly string[]): string[] {
  const modules = modulesFor(compiler, include);
  if (!modules || holds(include, modules.stamp)) return [];
  const { stamp } = modules;
  const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "smc", stamp);
  try {
    if (!holds(folder, stamp)) compileInto(folder, compiler, modules);
  } catch (error) {
    throw new UserError(`cannot compile the mpi module into ${folder}: ${messageOf(error)}`, 1);
  }
  return [folder];
}
