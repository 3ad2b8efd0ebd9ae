/** npm drops symbolic links, so the package has a file that does the same job in the place of each. */
import { execFileSync } from "node:child_process";
import { copyFileSync, cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, relative } from "node:path";
import { libraryLinks } from "../prefix.js";
import type { Toolchain } from "./toolchain.js";

/** Programs both link and load the first two, which only a whole library allows. The last has no state. */
const COPIED = ["lib/libmpi.so", "lib/libmpi_abi.so", "lib/smc/stand-ins/libmpi_cxx.so.40"];

/** An empty library that depends on the real one, so a process still gets one copy of that. */
function forwardingLibrary(path: string, target: string, { tool, linkFlags }: Toolchain): void {
  const link = (output: string, ...words: string[]): void =>
    void execFileSync(tool("gcc"), [
      ...[...linkFlags, "-shared", "-nostdlib", "-s", "-Wl,-z,noexecstack,--no-as-needed"],
      ...["-o", output, ...words, "-xc", "/dev/null"],
    ]);
  // Unlike a run path, an rpath comes before LD_LIBRARY_PATH, which may lead to another MPI.
  const rpath = `-Wl,--disable-new-dtags,-rpath,$ORIGIN/${relative(dirname(path), dirname(target))}`;
  if (basename(path) !== basename(target)) return link(path, rpath, target);

  // The loader would take its own name for that of the dependency, so this one goes by a path.
  const work = mkdtempSync(join(tmpdir(), "smc-package-"));
  link(join(work, "named.so"), `-Wl,-soname,$ORIGIN/${relative(dirname(path), target)}`);
  link(path, join(work, "named.so"));
  rmSync(work, { recursive: true });
}

export function replaceLinks(prefix: string, toolchain: Toolchain): void {
  const libraries = new Set(libraryLinks.map(([, library]) => library));
  const inLib64 = [...libraryLinks, ...[...libraries].map((it) => [it, it] as const)]
    .filter(([name]) => dirname(name) === "lib")
    .map(([name, library]) => [join("lib64", basename(name)), library] as const);

  for (const [name, library] of [...libraryLinks, ...inLib64]) {
    const [path, target] = [join(prefix, name), join(prefix, library)];
    mkdirSync(dirname(path), { recursive: true });
    if (COPIED.includes(name)) copyFileSync(target, path);
    else if (name.endsWith(".so"))
      writeFileSync(path, `INPUT(${relative(dirname(path), target)})\n`);
    else forwardingLibrary(path, target, toolchain);
  }
  cpSync(join(prefix, "include"), join(prefix, "include64"), { recursive: true });
}
