/**
 * Writes what the `mpi` and `mpi_f08` modules share: the types of handles and statuses, with their
 * procedures. Those are all external, so that no module needs an object file.
 */
import { handleTypes } from "../constants.js";

export const derivedHandles = [...handleTypes, "File"];

/** Each type of MPI_SIZEOF, with its size. */
export const sized: Record<string, number> = {
  ...Object.fromEntries([1, 2, 4, 8].map((kind) => [`INTEGER(${kind})`, kind])),
  ...Object.fromEntries([4, 8, 16].map((kind) => [`REAL(${kind})`, kind])),
  ...Object.fromEntries([4, 8, 16].map((kind) => [`COMPLEX(${kind})`, 2 * kind])),
  LOGICAL: 4,
  CHARACTER: 1,
};

export const sizeofName = (type: string): string =>
  `smc_sizeof_${type.replace(/\W/g, "").toLowerCase()}`;

export const comparisons = { "==": "eq", "/=": "neq" };

export const comparisonName = (type: string, suffix: string): string =>
  `smc_${type.toLowerCase()}_${suffix}`;

export const IERROR = "INTEGER, OPTIONAL, INTENT(OUT) :: ierror";

export function subroutine(
  name: string,
  names: readonly string[],
  body: readonly string[],
): string[] {
  return [
    `SUBROUTINE ${name}(${names.join(", &\n    ")})`,
    ...["IMPORT", ...body].map((line) => `  ${line}`),
    "END SUBROUTINE",
  ];
}

export const generic = (name: string, lines: readonly string[]): string[] => [
  `INTERFACE ${name}`,
  ...lines,
  "END INTERFACE",
];

function comparison(type: string, suffix: string): string[] {
  return [
    `ELEMENTAL LOGICAL FUNCTION ${comparisonName(type, suffix)}(a, b)`,
    "  IMPORT",
    `  TYPE(MPI_${type}), INTENT(IN) :: a, b`,
    "END FUNCTION",
  ];
}

function statusConversions(prefix: string): string[] {
  const declarations = {
    f: (intent: string) => `INTEGER, INTENT(${intent}) :: f_status(5)`,
    f08: (intent: string) => `TYPE(MPI_Status), INTENT(${intent}) :: f08_status`,
  };
  const conversion = (from: "f" | "f08", to: "f" | "f08"): string[] => {
    const name = `${prefix}Status_${from}2${to}`;
    const body = [declarations[from]("IN"), declarations[to]("OUT"), IERROR];
    return generic(
      name,
      subroutine(`${name}_f08`, [`${from}_status`, `${to}_status`, "ierror"], body),
    );
  };
  return [...conversion("f", "f08"), ...conversion("f08", "f")];
}

/** It has the name of MPICH's, since gfortran's symbols for the types follow from that. */
export function typesModule(): string[] {
  const type = (name: string, fields: string): string[] => [
    `TYPE, BIND(C) :: MPI_${name}`,
    `  INTEGER(C_INT) :: ${fields}`,
    "END TYPE",
  ];
  return [
    "MODULE mpi_f08_types",
    "USE, INTRINSIC :: iso_c_binding, ONLY: C_INT",
    "IMPLICIT NONE",
    "PRIVATE :: C_INT",
    ...derivedHandles.flatMap((name) => type(name, "MPI_VAL")),
    ...type("Status", "count_lo, count_hi_and_cancelled, MPI_SOURCE, MPI_TAG, MPI_ERROR"),
    ...Object.entries(comparisons).flatMap(([operator, suffix]) =>
      generic(
        `OPERATOR(${operator})`,
        derivedHandles.flatMap((name) => comparison(name, suffix)),
      ),
    ),
    ...["MPI_", "PMPI_"].flatMap(statusConversions),
    ...generic(
      "MPI_SIZEOF",
      Object.keys(sized).flatMap((it) =>
        subroutine(
          sizeofName(it),
          ["x", "size", "ierror"],
          [`${it} x(..)`, "INTEGER, INTENT(OUT) :: size", IERROR],
        ),
      ),
    ),
    "END MODULE",
  ];
}
