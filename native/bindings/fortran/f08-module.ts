/** Writes the source of the `mpi_f08` module. Its parts have MPICH's names: see module-symbols.ts. */
import { constants, fortranOnly } from "../constants.js";
import { functions } from "../functions/index.js";
import { declared, type MpiFunction, type Parameter } from "../table.js";
import { callbacksModule } from "./f08-callbacks.js";
import { f08FormsOf, isBuffer, type F08Form } from "./f08-forms.js";
import { derivedHandles, generic, IERROR, subroutine } from "./types-module.js";

function constantsModule(): string[] {
  const parameter = (type: string, name: string, value: string | number): string =>
    `${type}, PARAMETER :: ${name} = ${value}`;
  return [
    "MODULE mpi_f08_compile_constants",
    "USE mpi_f08_types",
    "IMPLICIT NONE",
    ...constants.flatMap(({ name, type, fortran }) => {
      if (fortran === false) return [];
      if (type) return parameter(`TYPE(${type})`, name, `${type}(${fortran | 0})`);
      return parameter(
        name === "MPI_DISPLACEMENT_CURRENT" ? "INTEGER(8)" : "INTEGER",
        name,
        fortran,
      );
    }),
    ...Object.entries(fortranOnly).map(([name, value]) => parameter("INTEGER", name, value)),
    parameter("LOGICAL", "MPI_SUBARRAYS_SUPPORTED", ".TRUE."),
    parameter("LOGICAL", "MPI_ASYNC_PROTECTS_NONBLOCKING", ".TRUE."),
    "END MODULE",
  ];
}

/** The library knows these by their addresses; see native/mpi/fortran/fortran.h. */
const sentinelsModule = [
  "MODULE mpi_f08_link_constants",
  "USE, INTRINSIC :: iso_c_binding, ONLY: C_INT",
  "USE mpi_f08_types",
  "IMPLICIT NONE",
  "PRIVATE :: C_INT",
  'TYPE(MPI_Status), BIND(C, NAME="MPIR_F08_MPI_STATUS_IGNORE_OBJ"), TARGET :: MPI_STATUS_IGNORE',
  'TYPE(MPI_Status), BIND(C, NAME="MPIR_F08_MPI_STATUSES_IGNORE_OBJ"), TARGET :: MPI_STATUSES_IGNORE(1)',
  'INTEGER(C_INT), BIND(C, NAME="MPIR_F08_MPI_IN_PLACE"), TARGET :: MPI_IN_PLACE',
  'INTEGER(C_INT), BIND(C, NAME="MPIR_F08_MPI_BOTTOM"), TARGET :: MPI_BOTTOM',
  "INTEGER, TARGET :: MPI_ERRCODES_IGNORE(1), MPI_UNWEIGHTED(1), MPI_WEIGHTS_EMPTY(1)",
  "INTEGER, TARGET :: MPI_BUFFER_AUTOMATIC(1)",
  "CHARACTER(1), TARGET :: MPI_ARGV_NULL(1), MPI_ARGVS_NULL(1,1)",
  "END MODULE",
];

/** Without TARGET, gfortran's optimizer assumes that a call does not keep the buffer's address. */
const KEPT = ", ASYNCHRONOUS, TARGET";

/** MPI may use its buffers after it has returned. */
function keepsBuffers({ name, arguments: list, parameters }: MpiFunction): boolean {
  return (
    name.endsWith("_begin") ||
    parameters.some((it) => it.name === "request" || it.name === "win") ||
    list.some(({ kind }) => kind.section === "address" || kind.section === "contiguous")
  );
}

/** With `$` for the name. The C declaration tells the type and the direction. */
function declarationOf(fn: MpiFunction, parameter: Parameter, large: boolean): string {
  const { type, inOut } = parameter;
  if (type.f08) return type.f08.declared;
  const c = (large && type.large) || type.c;
  const given = c.startsWith("const") || !/[*[]/.test(c) || c.endsWith("[3]");
  if (isBuffer(parameter))
    return `TYPE(*)${given ? ", INTENT(IN)" : ""}${keepsBuffers(fn) ? KEPT : ""} :: $(..)`;

  const [, base, shape] = /^(.*) \$(.*)$/.exec(type.fortran!.declared)!;
  const named = /MPI_(\w+)/.exec(c)?.[1];
  if (base === "EXTERNAL") return `PROCEDURE(MPI_${named}) :: $`;
  const fortran = !named
    ? base
    : derivedHandles.includes(named)
      ? `TYPE(MPI_${named})`
      : "INTEGER(8)";
  return `${fortran}, INTENT(${inOut ? "INOUT" : given ? "IN" : "OUT"}) :: $${shape}`;
}

interface Specific extends F08Form {
  keywords: string[];
  declarations: string[];
}

/** By generic name. */
function specifics(): Map<string, Specific[]> {
  const all = new Map<string, Specific[]>();
  for (const fn of functions) {
    const present = fn.parameters.filter(({ type }) => type.fortran);
    for (const form of f08FormsOf(fn)) {
      const declarations = present.map((it) =>
        declared(declarationOf(fn, it, form.large), it.keyword),
      );
      // A generic name cannot tell two forms apart by their callbacks.
      const apart = form.large && declarations.some((it) => it.startsWith("PROCEDURE"));
      const name = form.prefix + (apart ? `${form.stem}_c` : form.stem);
      const others = all.get(name) ?? [];
      // An address and a count are integers of one kind, so the usual form may serve for both.
      if (others.some((it) => String(it.declarations) === String(declarations))) continue;
      all.set(name, [
        ...others,
        { ...form, declarations, keywords: present.map((it) => it.keyword) },
      ]);
    }
  }
  return all;
}

/** Those that are not in the tables: see native/mpi/fortran/fortran.cc. */
function plainInterfaces(prefix: string): string[] {
  const fn = (type: string, name: string, ...names: string[]): string[] =>
    generic(prefix + name, [
      `${type} FUNCTION ${prefix}${name}_f08(${names.join(", ")})`,
      ...names.map((it) => `  ${type}, INTENT(IN) :: ${it}`),
      "END FUNCTION",
    ]);
  return [
    ...fn("DOUBLE PRECISION", "Wtime"),
    ...fn("DOUBLE PRECISION", "Wtick"),
    ...fn("INTEGER(8)", "Aint_add", "base", "disp"),
    ...fn("INTEGER(8)", "Aint_diff", "addr1", "addr2"),
    ...generic(
      `${prefix}Pcontrol`,
      subroutine(
        `${prefix}Pcontrol_f08`,
        ["level", "ierror"],
        ["INTEGER, INTENT(IN) :: level", IERROR],
      ),
    ),
    ...generic(
      `${prefix}F_sync_reg`,
      subroutine(`${prefix}F_sync_reg_f08ts`, ["buf"], [`TYPE(*)${KEPT} :: buf(..)`]),
    ),
  ];
}

/** It follows the `mpi` module, whose types it uses. */
export function f08Module(): string {
  const generics = [...specifics()];
  const interfaces = (twin: string): string[] => [
    ...generics.flatMap(([name, list]) =>
      generic(
        twin + name,
        list.flatMap(({ prefix, specific, keywords, declarations }) =>
          subroutine(twin + prefix + specific, [...keywords, "ierror"], [...declarations, IERROR]),
        ),
      ),
    ),
    ...plainInterfaces(`${twin}MPI_`),
  ];
  return [
    "! SMC's MPI. Generated from native/bindings; `smc fc` compiles it.",
    ...constantsModule(),
    ...sentinelsModule,
    ...callbacksModule(),
    "MODULE mpi_f08",
    "USE, INTRINSIC :: iso_c_binding, ONLY: C_PTR",
    ...["types", "compile_constants", "link_constants", "callbacks"].map(
      (it) => `USE mpi_f08_${it}`,
    ),
    "IMPLICIT NONE",
    "PRIVATE :: C_PTR",
    ...["", "P"].flatMap(interfaces),
    "END MODULE",
    "",
  ].join("\n");
}
