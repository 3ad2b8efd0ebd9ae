/** Writes mpi.h, for MPICH's ABI and for the standard one. */
import { constants, handleTypes, stemOf, toolEnums } from "./constants.js";
import { fullName } from "./datatypes.js";
import { ourValues } from "./faces/abi.js";
import { ourHandle } from "./faces/maps.js";
import { standard, standardHandles } from "./faces/standard.js";
import { derivedHandles } from "./fortran/types-module.js";
import { plainFunctions } from "./functions/environment.js";
import { functions } from "./functions/index.js";
import { cFormsOf } from "./table.js";

/** Where the two headers differ. */
interface Dialect {
  title: string;
  /** Its types, constants and sentinels. */
  declarations: string;
  /** MPI_T's handles point to structs, whose tags are `$` in this. */
  toolStruct: string;
  values: Record<string, number>;
  dupFunction: string;
  /** Whether it declares this function. */
  has(name: string): boolean;
  /** What follows the prototypes. */
  macros: string;
}

function definition({ name, value, type }: { name: string; value: number; type?: string }): string {
  if (type) return `#define ${name} ((${type})0x${(value >>> 0).toString(16)})`;
  return `#define ${name} ${value < 0 ? `(${value})` : value}`;
}

function prototypes(prefix: string, { has }: Dialect): string[] {
  return [
    ...functions
      .filter(({ name }) => has(name))
      .flatMap(cFormsOf)
      .map((it) => `int ${prefix}${it.name}(${it.parameters});`),
    ...Object.entries(plainFunctions)
      .filter(([name]) => has(name))
      .map(([name, [returns, parameters]]) => `${returns} ${prefix}MPI_${name}(${parameters});`),
  ];
}

/** They are functions too, for programs that take their addresses. */
function handleConversions(prefix: string): string[] {
  return handleTypes.flatMap((type) => {
    const stem = `${prefix}MPI_${stemOf(type)}`;
    return [
      `#define ${stem}_c2f(handle) ((MPI_Fint)(handle))`,
      `#define ${stem}_f2c(handle) ((MPI_${type})(handle))`,
    ];
  });
}

function attributeCallbacks(prefix: string, type: string, { dupFunction }: Dialect): string {
  const [copy, remove] = prefix
    ? [`MPI_${prefix}_copy_attr_function`, `MPI_${prefix}_delete_attr_function`]
    : ["MPI_Copy_function", "MPI_Delete_function"];
  const stem = prefix ? `MPI_${prefix.toUpperCase()}` : "MPI";
  return `typedef int ${copy}(${type}, int, void *, void *, void *, int *);
typedef int ${remove}(${type}, int, void *, void *);
#define ${stem}_NULL_COPY_FN ((${copy} *)0)
#define ${stem}_NULL_DELETE_FN ((${remove} *)0)
#define ${stem}_DUP_FN ((${copy} *)${dupFunction})`;
}

function errorCallback(of: string): string {
  return `typedef void MPI_${of}_errhandler_function(MPI_${of} *, int *, ...);
typedef MPI_${of}_errhandler_function MPI_${of}_errhandler_fn;`;
}

function toolTypes({ toolStruct, values }: Dialect): string {
  const handles = ["enum", "cvar_handle", "pvar_handle", "pvar_session"];
  const all = [...handles, "event_registration", "event_instance"];
  const enums = Object.entries(toolEnums).map(([type, members]) => {
    const lines = Object.keys(members).map((name) => `  MPI_${name} = ${values[name]}`);
    return `typedef enum MPI_T_${type} {\n${lines.join(",\n")}\n} MPI_T_${type};`;
  });
  return `${all.map((name) => `typedef struct ${toolStruct.replace("$", name)} *MPI_T_${name};`).join("\n")}
${handles.map((name) => `#define MPI_T_${name.toUpperCase()}_NULL ((MPI_T_${name})0)`).join("\n")}
${enums.join("\n")}
typedef void MPI_T_event_cb_function(MPI_T_event_instance, MPI_T_event_registration,
                                     MPI_T_cb_safety, void *);
typedef void MPI_T_event_free_cb_function(MPI_T_event_registration, MPI_T_cb_safety, void *);
typedef void MPI_T_event_dropped_cb_function(MPI_Count, MPI_T_event_registration, int,
                                             MPI_T_cb_safety, void *);`;
}

const mpich: Dialect = {
  title: "the MPICH ABI",
  toolStruct: "MPIR_T_$_s",
  values: ourValues,
  dupFunction: "MPIR_Dup_fn",
  has: () => true,
  declarations: `${handleTypes.map((type) => `typedef int MPI_${type};`).join("\n")}
/* The tag is part of the names of C++ functions that take a file. */
typedef struct ADIOI_FileD *MPI_File;
typedef int MPI_Fint;
typedef long MPI_Aint;
typedef long MPI_Count;
typedef long MPI_Offset;

typedef struct MPI_Status {
  int count_lo;
  int count_hi_and_cancelled;
  int MPI_SOURCE;
  int MPI_TAG;
  int MPI_ERROR;
} MPI_Status;
typedef struct {
  MPI_Fint count_lo, count_hi_and_cancelled, MPI_SOURCE, MPI_TAG, MPI_ERROR;
} MPI_F08_status;

${constants.map(definition).join("\n")}

#define MPI_IN_PLACE ((void *)-1)
#define MPI_BUFFER_AUTOMATIC ((void *)-2)
#define MPI_STATUS_IGNORE ((MPI_Status *)1)
#define MPI_STATUSES_IGNORE ((MPI_Status *)1)
#define MPI_AINT_FMT_DEC_SPEC "%ld"
#define MPI_AINT_FMT_HEX_SPEC "%lx"
extern int *const MPI_UNWEIGHTED;
extern int *const MPI_WEIGHTS_EMPTY;
extern MPI_Fint *MPI_F_STATUS_IGNORE;
extern MPI_Fint *MPI_F_STATUSES_IGNORE;
extern MPI_F08_status *MPI_F08_STATUS_IGNORE;
extern MPI_F08_status *MPI_F08_STATUSES_IGNORE;
extern struct MPIR_T_pvar_handle_s *const MPI_T_PVAR_ALL_HANDLES;
int MPIR_Dup_fn(MPI_Comm, int, void *, void *, void *, int *);`,
  macros: `${["", "P"].flatMap(handleConversions).join("\n")}

/* The names that MPI-IO had while it was a library of its own. */
#define MPIO_Request MPI_Request
#define MPIO_Wait MPI_Wait
#define MPIO_Test MPI_Test`,
};

const standardConstants = [
  ...Object.entries(standardHandles).map(([name, value]) => ({
    name: `MPI_${name}`,
    value,
    type: `MPI_${ourHandle({ name }).type}`,
  })),
  ...Object.entries(standard.values)
    .filter(([name]) => !Object.values(toolEnums).some((members) => name in members))
    .map(([name, value]) => ({ name: fullName(name), value })),
];

const standardDialect: Dialect = {
  title: standard.title,
  toolStruct: "MPI_T_$_t",
  values: standard.values,
  dupFunction: "1",
  // It has nothing of Fortran.
  has: (name) =>
    !/_(c2f|f2c|f082)/.test(name) &&
    name !== "Status_f2f08" &&
    !functions.some((fn) => fn.name === name && fn.removed),
  declarations: `${derivedHandles.map((type) => `typedef struct MPI_ABI_${type} *MPI_${type};`).join("\n")}
typedef intptr_t MPI_Aint;
typedef int64_t MPI_Offset;
typedef MPI_Offset MPI_Count;

typedef struct {
  int MPI_SOURCE;
  int MPI_TAG;
  int MPI_ERROR;
  int MPI_internal[${standard.statusInts - 3}];
} MPI_Status;

${standardConstants.map(definition).join("\n")}

#define MPI_IN_PLACE ((void *)1)
#define MPI_BUFFER_AUTOMATIC ((void *)2)
#define MPI_STATUS_IGNORE ((MPI_Status *)0)
#define MPI_STATUSES_IGNORE ((MPI_Status *)0)
#define MPI_UNWEIGHTED ((int *)${standard.sentinels.unweighted})
#define MPI_WEIGHTS_EMPTY ((int *)${standard.sentinels.weightsEmpty})
#define MPI_T_PVAR_ALL_HANDLES ((MPI_T_pvar_handle)${standard.sentinels.allPvarHandles})`,
  macros: "",
};

export const cHeader = (): string => headerOf(mpich);
export const standardHeader = (): string => headerOf(standardDialect);

function headerOf(dialect: Dialect): string {
  return `/* SMC's MPI, with the values and layouts of ${dialect.title}. Generated from native/bindings. */
#ifndef MPI_INCLUDED
#define MPI_INCLUDED

#include <stdint.h>

#define SMC_MPI 1

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

${dialect.declarations}
#define MPI_BOTTOM ((void *)0)
#define MPI_ERRCODES_IGNORE ((int *)0)
#define MPI_ARGV_NULL ((char **)0)
#define MPI_ARGVS_NULL ((char ***)0)

${attributeCallbacks("", "MPI_Comm", dialect)}
${attributeCallbacks("Comm", "MPI_Comm", dialect)}
${attributeCallbacks("Type", "MPI_Datatype", dialect)}
${attributeCallbacks("Win", "MPI_Win", dialect)}
${["Comm", "Win", "File", "Session"].map(errorCallback).join("\n")}
typedef void MPI_Handler_function(MPI_Comm *, int *, ...);
typedef void MPI_User_function(void *, void *, int *, MPI_Datatype *);
typedef void MPI_User_function_c(void *, void *, MPI_Count *, MPI_Datatype *);
typedef int MPI_Grequest_query_function(void *, MPI_Status *);
typedef int MPI_Grequest_free_function(void *);
typedef int MPI_Grequest_cancel_function(void *, int);
typedef int MPI_Datarep_extent_function(MPI_Datatype, MPI_Aint *, void *);
typedef int MPI_Datarep_conversion_function(void *, MPI_Datatype, int, void *, MPI_Offset, void *);
typedef int MPI_Datarep_conversion_function_c(void *, MPI_Datatype, MPI_Count, void *, MPI_Offset,
                                              void *);
#define MPI_CONVERSION_FN_NULL ((MPI_Datarep_conversion_function *)0)
#define MPI_CONVERSION_FN_NULL_C ((MPI_Datarep_conversion_function_c *)0)

${toolTypes(dialect)}

${prototypes("", dialect).join("\n")}

${prototypes("P", dialect).join("\n")}

${dialect.macros}

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif

#endif
`;
}
