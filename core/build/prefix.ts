/** Lays the native build out like any MPI install. */
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import type { BuiltIn } from "../kernel/plugin.js";
import type { InstalledModules } from "../tools/fortran-module.js";
import { root } from "../util/paths.js";
import { aliasScript } from "./alias-scripts.js";
import { aliasesOf } from "./aliases.js";
import { installManPages } from "./man-pages.js";
import { update } from "../util/generated-files.js";

const named = (names: string, ending: string): string[] =>
  names.split(" ").map((name) => `lib${name}.${ending}`);

/**
 * The other names of each library. The loader knows a file under any name, so a process gets one copy
 * whichever it asks for. native/tools/redirect.cc goes by these names too.
 */
const libraryNames = {
  "libmpi.so.12": [
    ...named("mpich mpifort mpichfort mpicxx mpichcxx", "so.12"),
    ...named("mpi mpich mpifort mpichfort fmpi mpio", "so"),
  ],
  "libmpi_abi.so.1": ["libmpi_abi.so"],
  "libmpi.so.40": [
    ...named("mpi_mpifh mpi_usempi_ignore_tkr", "so.40"),
    // In smc/stand-ins is what else a program of Open MPI's was linked with, for a host that lacks it.
    ...[...named("mpi_usempif08 open-pal open-rte", "so.40"), "libopen-pal.so.80"].map(
      (name) => `smc/stand-ins/${name}`,
    ),
  ],
  "smc/libmpi_cxx.so.40": ["smc/stand-ins/libmpi_cxx.so.40"],
};

/** Both are paths in the prefix. */
export const libraryLinks = Object.entries(libraryNames).flatMap(([library, names]) =>
  names.map((name) => [`lib/${name}`, `lib/${library}`] as const),
);

/** Texts, by their files' names. */
export type Files = Record<string, string>;

const publicHeaders = join(root, "native/include/smc");

const pkgConfig = `prefix=\${pcfiledir}/../..
libdir=\${prefix}/lib
includedir=\${prefix}/include

Name: SMC
Description: ${manifest.description}
Version: ${manifest.version}
Cflags: -I\${includedir}
Libs: -L\${libdir} -Wl,-rpath,\${libdir} -Wl,--enable-new-dtags -lmpi
`;

/** All but the libraries and the links. `addModules` compiles the Fortran modules, once their sources are there. */
export function layOut(
  prefix: string,
  builtIns: readonly BuiltIn[],
  headers: Files,
  addModules: (include: string) => InstalledModules | undefined,
): void {
  const include = join(prefix, "include");
  for (const [name, text] of Object.entries(headers)) update(join(include, name), text);
  for (const name of readdirSync(publicHeaders))
    update(join(include, "smc", name), readFileSync(join(publicHeaders, name), "utf8"));
  // Meson asks for Open MPI's names before it tries a compiler wrapper.
  for (const name of ["smc", "mpi", "ompi-c", "ompi-cxx", "ompi-fort"])
    update(join(prefix, `lib/pkgconfig/${name}.pc`), pkgConfig);

  const modules = addModules(include);
  const aliases = aliasesOf(builtIns);
  for (const { alias, command } of aliases)
    update(join(prefix, "bin", alias), aliasScript(command, modules), 0o755);
  for (const name of readdirSync(join(prefix, "bin")))
    if (!aliases.some(({ alias }) => alias === name)) rmSync(join(prefix, "bin", name));
  installManPages(prefix, aliases);
}

/** For a build from source; package/links.ts has the package's way. */
export function addLinks(prefix: string): void {
  const link = (name: string, target: string): void => {
    rmSync(join(prefix, name), { force: true });
    mkdirSync(dirname(join(prefix, name)), { recursive: true });
    symlinkSync(target, join(prefix, name));
  };
  for (const [name, library] of libraryLinks) link(name, relative(dirname(name), library));
  link("lib64", "lib");
  link("include64", "include");
  // The scripts in bin/, and a program with no launcher, try this before the Node on PATH.
  link("lib/smc/node", process.execPath);
}
