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

export interface FortranCompiler {
  words: readonly string[];
  /** What --version prints. */
  version: string;
  /** Only of gfortran. */
  major?: number;
}

/** The modules in a prefix's include/. */
export interface InstalledModules {
  /** The releases of gfortran that read them. */
  majors: readonly number[];
}

/** Undefined if there is no such compiler. */
export function fortranCompiler(words: readonly string[]): FortranCompiler | undefined {
  const options = { encoding: "utf8" } as const;
  const { error, stdout: version } = spawnSync(
    words[0]!,
    [...words.slice(1), "--version"],
    options,
  );
  if (error) return undefined;
  const [, major] = /^GNU Fortran \(.*?\) (\d+)\./m.exec(version) ?? [];
  return { words, version, major: major ? Number(major) : undefined };
}

function sourcesFor({ major }: FortranCompiler, include: string): string[] {
  // The library reads array sections as gfortran describes them, and as no other compiler does.
  return (major ? ["mpi.f90", "mpi_f08.f90"] : ["mpi.f90"]).map((name) => join(include, name));
}

/** Differs with the compiler and with the sources. */
function stampOf(compiler: FortranCompiler, include: string): string {
  const { words, major, version } = compiler;
  const hash = createHash("sha1").update([major ?? version, ...words.slice(1)].join(" "));
  for (const source of sourcesFor(compiler, include)) hash.update(readFileSync(source));
  return hash.digest("hex");
}

/** A folder's .mpi.mod has a line for each compiler that its modules suit. */
function holds(folder: string, stamp: string): boolean {
  const path = join(folder, ".mpi.mod");
  return existsSync(path) && readFileSync(path, "utf8").split("\n").includes(stamp);
}

/** In a folder of its own, since `make -j` may bring several compilers here at once. */
function compileInto(
  folder: string,
  compiler: FortranCompiler,
  include: string,
  stamps: string[],
): void {
  mkdirSync(folder, { recursive: true });
  const work = mkdtempSync(join(folder, ".building-"));
  try {
    const [command, ...flags] = compiler.words;
    const words = [
      ...flags,
      "-c",
      ...(compiler.major ? ["-fsyntax-only"] : []),
      ...sourcesFor(compiler, include),
    ];
    const { status, stderr } = spawnSync(command!, words, { cwd: work });
    if (status !== 0) throw new Error(String(stderr));
    for (const name of readdirSync(work).filter((it) => it.endsWith(".mod")))
      renameSync(join(work, name), join(folder, name));
    update(join(folder, ".mpi.mod"), stamps.join("\n"));
  } finally {
    rmSync(work, { recursive: true });
  }
}

/**
 * Puts the modules in `include`, so that `use mpi` works with a plain -I. They suit this gfortran's
 * release, or else those in `majors`. Undefined if there is no such gfortran.
 */
export function installModules(
  include: string,
  gfortran: string,
  majors?: readonly number[],
): InstalledModules | undefined {
  const compiler = fortranCompiler([gfortran]);
  if (!compiler?.major) return undefined;
  majors ??= [compiler.major];
  const stamps = majors.map((major) => stampOf({ ...compiler, major }, include));
  if (!stamps.every((it) => holds(include, it))) compileInto(include, compiler, include, stamps);
  return { majors };
}

/** The folder with the modules for this compiler, if that is not `include` itself. */
export function moduleFolders(include: string, compiler: FortranCompiler): string[] {
  const stamp = stampOf(compiler, include);
  if (holds(include, stamp)) return [];
  const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "smc", stamp);
  try {
    if (!holds(folder, stamp)) compileInto(folder, compiler, include, [stamp]);
  } catch (error) {
    throw new UserError(`cannot compile the mpi module into ${folder}: ${messageOf(error)}`, 1);
  }
  return [folder];
}
