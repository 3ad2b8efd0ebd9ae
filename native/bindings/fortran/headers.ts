/** Writes mpif.h, and the source of the `mpi` module. */
import { constants, fortranOnly } from "../constants.js";
import { functions } from "../functions/index.js";
import { declared, prefixOf, type MpiFunction } from "../table.js";
import { CHOICE } from "../types.js";
import { typesModule } from "./types-module.js";

const clocks = { "REAL*8": ["WTIME", "WTICK"] };
/** MPICH's mpif.h leaves these for a program to declare, and a second declaration is an error. */
const addresses = { "INTEGER*8": ["AINT_ADD", "AINT_DIFF"] };

/** Every line is right in both fixed and free form: it starts in column 7 and is not continued. */
function declarations(returning: Record<string, string[]>): string[] {
  const values = [
    ...constants.flatMap(({ name, fortran }) => (fortran === false ? [] : [[name, fortran | 0]])),
    ...Object.entries(fortranOnly),
  ];
  const callbacks = ["", "COMM_", "TYPE_", "WIN_"].flatMap((of) =>
    ["DUP_FN", "NULL_COPY_FN", "NULL_DELETE_FN"].map((name) => `MPI_${of}${name}`),
  );
  return [
    ...values.flatMap(([name, value]) => [
      `${name === "MPI_DISPLACEMENT_CURRENT" ? "INTEGER*8" : "INTEGER"} ${name}`,
      `PARAMETER (${name}=${value})`,
    ]),
    ...["MPI_SUBARRAYS_SUPPORTED", "MPI_ASYNC_PROTECTS_NONBLOCKING"].flatMap((name) => [
      `LOGICAL ${name}`,
      `PARAMETER (${name}=.FALSE.)`,
    ]),
    ...[...callbacks, "MPI_CONVERSION_FN_NULL"].map((name) => `EXTERNAL ${name}`),
    ...Object.entries(returning).flatMap(([type, names]) =>
      names.flatMap((name) => [
        `${type} MPI_${name}, PMPI_${name}`,
        `EXTERNAL MPI_${name}, PMPI_${name}`,
      ]),
    ),
    // The library knows these by their addresses; see native/abi/mpich/fortran.h.
    "INTEGER MPI_BOTTOM, MPI_IN_PLACE, MPI_STATUS_IGNORE(5)",
    "INTEGER MPI_STATUSES_IGNORE(5,1), MPI_ERRCODES_IGNORE(1)",
    "INTEGER MPI_UNWEIGHTED, MPI_WEIGHTS_EMPTY, MPI_BUFFER_AUTOMATIC",
    "CHARACTER*1 MPI_ARGVS_NULL(1,1), MPI_ARGV_NULL(1)",
    "COMMON /MPIPRIV1/ MPI_BOTTOM, MPI_IN_PLACE, MPI_STATUS_IGNORE",
    "COMMON /MPIPRIV2/ MPI_STATUSES_IGNORE, MPI_ERRCODES_IGNORE",
    "COMMON /MPIPRIVC/ MPI_ARGVS_NULL, MPI_ARGV_NULL",
    "COMMON /MPIFCMB5/ MPI_UNWEIGHTED",
    "COMMON /MPIFCMB9/ MPI_WEIGHTS_EMPTY",
    "COMMON /MPIFCMBA/ MPI_BUFFER_AUTOMATIC",
    "SAVE /MPIPRIV1/, /MPIPRIV2/, /MPIPRIVC/, /MPIFCMB5/, /MPIFCMB9/",
    "SAVE /MPIFCMBA/",
  ].map((line) => `      ${line}`);
}

export function fortranHeader(): string {
  return ["! SMC's MPI. Generated from native/bindings.", ...declarations(clocks), ""].join("\n");
}

function interfaceOf(fn: MpiFunction, prefix: string): string[] {
  const present = fn.parameters.filter(({ type }) => type.fortran);
  const names = [...present.map(({ name }) => name), "ierror"];
  return [
    `SUBROUTINE ${prefix}${fn.name}(${names.join(", &\n    ")})`,
    ...present.flatMap(({ name, type: { fortran } }) => [
      ...(fortran!.declared === CHOICE
        ? [`!GCC$ ATTRIBUTES NO_ARG_CHECK :: ${name}`, `!DIR$ IGNORE_TKR ${name}`]
        : []),
      `  ${declared(fortran!.declared, name)}`,
    ]),
    "  INTEGER ierror",
    "END SUBROUTINE",
  ];
}

export function fortranModule(): string {
  const callable = functions.filter(({ fortran }) => fortran);
  return [
    "! SMC's MPI. Generated from native/bindings; `smc fc` compiles it.",
    ...typesModule(),
    "MODULE mpi",
    // Without the types themselves, whose names programs give to variables: mpi_comm, mpi_status.
    "USE mpi_f08_types, ONLY: MPI_SIZEOF, MPI_Status_f2f08, MPI_Status_f082f, &",
    "    PMPI_Status_f2f08, PMPI_Status_f082f",
    "IMPLICIT NONE",
    ...declarations({ ...clocks, ...addresses }),
    "INTERFACE",
    ...["", "P"].flatMap((twin) => callable.flatMap((fn) => interfaceOf(fn, twin + prefixOf(fn)))),
    "END INTERFACE",
    "END MODULE",
    "",
  ].join("\n");
}
