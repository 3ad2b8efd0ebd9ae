/**
 * Writes what the object files of the Fortran modules would hold, so that installing needs no
 * Fortran compiler. Programs built with MPICH's modules find their symbols here too.
 */
import { constants, stemOf } from "../constants.js";
import { aliases } from "./entry-points.js";
import { withAttributes } from "./f08-callbacks.js";
import { comparisonName, comparisons, derivedHandles, sized, sizeofName } from "./types-module.js";

/** As gfortran names what a module defines. */
export const inModule = (module: string, name: string): string =>
  `__${module}_MOD_${name.toLowerCase()}`;

/** One function serves every type of handle. */
export function comparison(operator: string, [own, ...others]: readonly string[]): string {
  return `SMC_EXPORT int ${own}(const int* a, const int* b) { return *a ${operator.replace("/", "!")} *b; }
${aliases(own!, others)}`;
}

function comparisonsOfHandles(): string[] {
  return Object.entries(comparisons).map(([operator, suffix]) => {
    const names = derivedHandles.flatMap((type) => [
      `${comparisonName(type, suffix)}_`,
      inModule("mpi_constants", type + suffix),
      ...[suffix, `f08_${suffix}_f`, `f_${suffix}_f08`].map((it) =>
        inModule("mpi_f08_types", `mpi_${type}_${it}`),
      ),
    ]);
    return comparison(operator, names);
  });
}

/** MPICH's names for each type of MPI_SIZEOF: in mpi_f08, and in the `mpi` of releases 4 and 5. */
const mpichSizeofs: Record<string, [f08: string, ...older: string[]]> = {
  "INTEGER(1)": ["xint8", "i1"],
  "INTEGER(2)": ["xint16", "i2"],
  "INTEGER(4)": ["xint32", "i", "i4"],
  "INTEGER(8)": ["xint64", "i8"],
  "REAL(4)": ["xreal32", "r", "r4"],
  "REAL(8)": ["xreal64", "d", "r8"],
  "REAL(16)": ["xreal128"],
  "COMPLEX(4)": ["xcomplex32", "cx", "cx8"],
  "COMPLEX(8)": ["xcomplex64", "cx16"],
  "COMPLEX(16)": ["xcomplex128"],
  LOGICAL: ["logical", "l", "l4"],
  CHARACTER: ["character", "ch", "ch1"],
};

export function sizeof(type: string): string {
  return `SMC_EXPORT void ${sizeofName(type)}_(void*, int* size, int* ierror) { *size = ${sized[type]}, give(ierror, 0); }`;
}

function sizeofs(): string[] {
  return Object.keys(sized).flatMap((type) => {
    const [f08, ...older] = mpichSizeofs[type]!;
    return [
      sizeof(type),
      aliases(`${sizeofName(type)}_`, [
        inModule("mpi_f08_types", `mpi_sizeof_${f08}`),
        ...older
          .flatMap((it) => [it, `${it}v`])
          .map((it) => inModule("mpi_sizeofs", `mpi_sizeof_${it}`)),
      ]),
    ];
  });
}

/** The number by which SELECT TYPE knows a type. */
function typeHash(name: string): number {
  let hash = 0;
  for (const letter of name) hash = (Math.imul(hash, 65599) + letter.charCodeAt(0)) >>> 0;
  return hash % 100_000_000;
}

/** What a program needs to hold a handle or a status in a CLASS(*) variable. */
export function typeTables(module: string, status = "MPI_Status"): string[] {
  return [...derivedHandles, "Status"].flatMap((type) => {
    const name = `${module}_Mpi_${type.toLowerCase()}`;
    const symbol = (part: string): string => `__${module}_MOD___${part}_${name}`;
    const c = type === "Status" ? status : "MPI_Fint";
    return [
      `SMC_EXPORT const ${c} ${symbol("def_init")}{};`,
      `SMC_EXPORT const TypeTable ${symbol("vtab")} = TypeTable::of(${symbol("def_init")}, ${typeHash(name)});`,
    ];
  });
}

function callbacks(): string[] {
  const names = withAttributes.flatMap((type) =>
    ["dup_fn", "null_copy_fn", "null_delete_fn"].map(
      (it) => `mpi_${stemOf(type).toLowerCase()}_${it}`,
    ),
  );
  return names.map((name) => aliases(`p${name}_`, [inModule("mpi_f08_callbacks", name)]));
}

/** native/abi/mpich/fortran.cc includes it. */
export function moduleSymbols(): string {
  const handles = constants
    .filter(({ type }) => type)
    .map(
      ({ name, value }) =>
        `SMC_EXPORT const MPI_Fint ${inModule("mpi_f08_compile_constants", name)} = ${value | 0};`,
    );
  return [
    "// Generated from native/bindings.",
    ...comparisonsOfHandles(),
    ...sizeofs(),
    ...["mpi_f08_types", "mpi_constants"].flatMap((it) => typeTables(it)),
    ...callbacks(),
    ...handles,
    "",
  ].join("\n");
}
