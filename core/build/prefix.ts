/** Lays the native build out like any MPI install. */
import { readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import type { Alias } from "../kernel/hooks/command.js";
import { root } from "../util/paths.js";
import { aliasScript } from "./alias-scripts.js";
import { update } from "../util/generated-files.js";

/** The loader knows a file under any name, so a process gets one copy whichever it asks for. */
const libraryNames = [
  ...["mpich", "mpifort", "mpichfort", "mpicxx", "mpichcxx"].map((name) => `lib${name}.so.12`),
  ...["mpi", "mpich", "mpifort", "mpichfort", "fmpi", "mpio"].map((name) => `lib${name}.so`),
];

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

export function layOut(prefix: string, aliases: readonly Alias[]): void {
  const link = (name: string, target: string): void => {
    rmSync(join(prefix, name), { force: true });
    symlinkSync(target, join(prefix, name));
  };
  for (const name of libraryNames) link(`lib/${name}`, "libmpi.so.12");
  link("lib64", "lib");
  link("include64", "include");
  for (const name of ["smc", "mpi"]) update(join(prefix, `lib/pkgconfig/${name}.pc`), pkgConfig);
  for (const name of readdirSync(publicHeaders))
    update(join(prefix, "include/smc", name), readFileSync(join(publicHeaders, name), "utf8"));
  for (const { alias, command } of aliases)
    update(join(prefix, "bin", alias), aliasScript(command, join(prefix, "include")), 0o755);
  for (const name of readdirSync(join(prefix, "bin")))
    if (!aliases.some(({ alias }) => alias === name)) rmSync(join(prefix, "bin", name));
}
