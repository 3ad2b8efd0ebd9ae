/** Lays the native build out like any MPI install. */
import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { aliases } from "./aliases.js";
import { update } from "../util/generated-files.js";

/** The loader knows a file under any name, so a process gets one copy whichever it asks for. */
const libraryNames = [
  ...["mpich", "mpifort", "mpichfort", "mpicxx", "mpichcxx"].map((name) => `lib${name}.so.12`),
  ...["mpi", "mpich", "mpifort", "mpichfort", "fmpi", "mpio"].map((name) => `lib${name}.so`),
];

const pkgConfig = `prefix=\${pcfiledir}/../..
libdir=\${prefix}/lib
includedir=\${prefix}/include

Name: SMC
Description: ${manifest.description}
Version: ${manifest.version}
Cflags: -I\${includedir}
Libs: -L\${libdir} -Wl,-rpath,\${libdir} -Wl,--enable-new-dtags -lmpi
`;

function aliasScript(subcommand: string): string {
  return `#!/bin/sh
node='${process.execPath.replaceAll("'", "'\\''")}'
[ -x "$node" ] || node=node
exec "$node" "$(dirname "$(readlink -f "$0")")/../../../bin/smc" ${subcommand} "$@"
`;
}

export function layOut(prefix: string): void {
  const link = (name: string, target: string): void => {
    rmSync(join(prefix, name), { force: true });
    symlinkSync(target, join(prefix, name));
  };
  for (const name of libraryNames) link(`lib/${name}`, "libmpi.so.12");
  link("lib64", "lib");
  link("include64", "include");
  for (const name of ["smc", "mpi"]) update(join(prefix, `lib/pkgconfig/${name}.pc`), pkgConfig);
  for (const [name, subcommand] of Object.entries(aliases))
    update(join(prefix, "bin", name), aliasScript(subcommand), 0o755);
}
