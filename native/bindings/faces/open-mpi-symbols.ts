/** Writes what only Open MPI's face has: the objects behind its handles, and Fortran. */
import { fortranTarget } from "../entry-points.js";
import { aliases, fortranEntry } from "../fortran/entry-points.js";
import { comparison, inModule, sizeof, typeTables } from "../fortran/module-symbols.js";
import { derivedHandles, sized, sizeofName } from "../fortran/types-module.js";
import { collectives } from "../functions/collectives.js";
import { functions } from "../functions/index.js";
import { cFormsOf, type MpiFunction } from "../table.js";
import { theirType } from "./arguments.js";
import { bodyOf, formsIn, type Extras, type Imports } from "./entry-points.js";
import { ourHandle } from "./maps.js";
import { objectBytes, openMpi, openMpiObjects } from "./open-mpi.js";

/** Open MPI 4 has these as extensions. */
const persistent = collectives.filter(({ name }) => name.endsWith("_init"));

/** Open MPI's own mpi_f08 library calls a function by its ompi_ name, and so works over this face. */
const forF08 = (lower: string, name = `ompi_${lower}_f`): string =>
  aliases(`pmpi_${lower}_`, [name]);

function fortranEntries(fn: MpiFunction, imports: Imports): string[] {
  const { name, parameters } = cFormsOf(fn)[0]!;
  const target = imports.get(fortranTarget(fn, name) ?? `P${name}`, `P${name}`);
  const body = bodyOf(fn, target, { abi: openMpi, form: "integers" });
  const lower = fn.name.toLowerCase();
  const extensions = ["mpix_$_", "pmpix_$_", "ompix_$_f"].map((it) => it.replace("$", lower));
  return [
    `static inline int with_integers_${name}(${theirType(parameters, "integers")}) ${body}`,
    fortranEntry(fn, `with_integers_${name}`),
    forF08(lower),
    ...(persistent.includes(fn) ? [aliases(`pmpi_${lower}_`, extensions)] : []),
  ];
}

/** MPI_SIZEOF has a procedure for each type and rank. A complex type is named after its parts. */
function sizeofs(): string[] {
  const ranks = ["scalar", ...Array.from({ length: 15 }, (_, rank) => `r${rank + 1}`)];
  return Object.keys(sized).flatMap((type) => {
    const [, stem, kind] = /^(\w+)(?:\((\d+)\))?$/.exec(type.toLowerCase().replace("eger", ""))!;
    const names = ranks.map((rank) => `mpi_sizeof_${stem}${kind ? 8 * Number(kind) : ""}_${rank}_`);
    return [
      sizeof(type),
      aliases(`${sizeofName(type)}_`, [...names, ...names.map((name) => `p${name}`)]),
    ];
  });
}

/** From Open MPI 5 on, the `mpi` module has the types of handles. */
function comparisons(): string[] {
  return Object.entries({ "==": "eq", "/=": "ne" }).map(([operator, suffix]) =>
    comparison(
      operator,
      derivedHandles.map((type) => inModule("mpi_types", `ompi_${type}_op_${suffix}`)),
    ),
  );
}

export function openMpiExtras(imports: Imports): Extras {
  const objects = openMpiObjects.map(
    (it) =>
      `extern "C" { [[gnu::visibility("default")]] long ${it.symbol}[${objectBytes[ourHandle(it).type]! / 8}]; }`,
  );
  const tail = [
    ...persistent.flatMap(({ name }) =>
      ["", "P"].map((p) => `SMC_FACE_ALIAS(${p}MPIX_${name}, MPI_${name});`),
    ),
    "namespace fortran = mpi::fortran;",
    "using fortran::give, fortran::TypeTable;",
    "static int unsupported(const char* call) { return their_code(services->unsupported(call)); }",
    ...functions
      .filter((fn) => fn.fortran && formsIn(openMpi, fn).length > 0)
      .flatMap((fn) => fortranEntries(fn, imports)),
    ...sizeofs(),
    ...comparisons(),
    ...typeTables("mpi_types", `std::array<MPI_Fint, ${openMpi.statusInts}>`),
  ];
  return {
    head: ["#include <array>", '#include "abi/openmpi/fortran.h"', ...objects].join("\n"),
    tail: tail.join("\n"),
  };
}
