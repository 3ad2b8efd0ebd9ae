/** Makes the C and Fortran bindings from the tables of functions and constants. */
import { cHeader, standardHeader } from "./c-header.js";
import { callsHeader, entryPoints, tables } from "./entry-points.js";
import { faceSource } from "./faces/entry-points.js";
import { openMpi } from "./faces/open-mpi.js";
import { openMpiExtras } from "./faces/open-mpi-symbols.js";
import { standard } from "./faces/standard.js";
import { f08Module } from "./fortran/f08-module.js";
import { fortranHeader, fortranModule } from "./fortran/headers.js";
import { moduleSymbols } from "./fortran/module-symbols.js";
import { chapters } from "./functions/index.js";

type Files = Record<string, string>;

/** The headers are installed, and the sources become part of the libraries. */
export function generateBindings(): { sources: Files; headers: Files } {
  const sources: Files = {
    ...tables(),
    "mpi_calls.h": callsHeader(),
    "mpi_module_symbols.inc": moduleSymbols(),
    "face_standard.cc": faceSource(standard),
    "face_open_mpi.cc": faceSource(openMpi, openMpiExtras),
  };
  for (const [name, chapter] of Object.entries(chapters))
    sources[`mpi_${name}.cc`] = entryPoints(chapter, name === "objects");
  return {
    sources,
    headers: {
      "mpi.h": cHeader(),
      "abi/mpi.h": standardHeader(),
      "mpio.h": '/* MPI-IO is part of mpi.h. */\n#include "mpi.h"\n',
      "mpif.h": fortranHeader(),
      "mpiof.h": "! MPI-IO is part of mpif.h.\n",
      "mpi.f90": fortranModule(),
      "mpi_f08.f90": f08Module(),
    },
  };
}
