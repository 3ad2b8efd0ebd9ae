/** Makes the C and Fortran bindings from the tables of functions and constants. */
import { cHeader } from "./c-header.js";
import { callsHeader, entryPoints, tables } from "./entry-points.js";
import { f08Module } from "./fortran/f08-module.js";
import { fortranHeader, fortranModule } from "./fortran/headers.js";
import { moduleSymbols } from "./fortran/module-symbols.js";
import { chapters } from "./functions/index.js";

type Files = Record<string, string>;

/** The headers are installed, and the sources become part of libmpi. */
export function generateBindings(): { sources: Files; headers: Files } {
  const sources: Files = {
    ...tables(),
    "mpi_calls.h": callsHeader(),
    "mpi_module_symbols.inc": moduleSymbols(),
  };
  for (const [name, chapter] of Object.entries(chapters))
    sources[`mpi_${name}.cc`] = entryPoints(chapter, name === "objects");
  return {
    sources,
    headers: {
      "mpi.h": cHeader(),
      "mpio.h": '/* MPI-IO is part of mpi.h. */\n#include "mpi.h"\n',
      "mpif.h": fortranHeader(),
      "mpiof.h": "! MPI-IO is part of mpif.h.\n",
      "mpi.f90": fortranModule(),
      "mpi_f08.f90": f08Module(),
    },
  };
}
