/** Starting and ending, errors, and info objects. */
import { functionsOf, type Table } from "../table.js";

/** The error handler calls of communicators, windows or files. */
export function errhandlerCalls(prefix: string, kind = prefix.toLowerCase()): Table {
  return {
    [`${prefix}_create_errhandler`]: `${prefix.toLowerCase()}-error-fn errhandler_fn, errhandler*`,
    [`${prefix}_set_errhandler`]: `${kind}, errhandler`,
    [`${prefix}_get_errhandler`]: `${kind}, errhandler*`,
    [`${prefix}_call_errhandler`]: `${kind}, int errorcode`,
  };
}

export const environment = [
  ...functionsOf(
    {
      Init: "command-line* argc argv",
      Init_thread: "command-line* argc argv, int required, int* provided",
      Finalize: "",
      Initialized: "flag*",
      Finalized: "flag*",
      Abort: "comm? comm, int errorcode",
    },
    { when: "edge" },
  ),
  ...functionsOf(
    {
      Get_version: "int* version, int* subversion",
      Get_library_version: "string* version, int* resultlen",
      Error_class: "int errorcode, int* errorclass",
      Error_string: "int errorcode, string* string, int* resultlen",
      Errhandler_free: "errhandler*",

      Info_create: "info*",
      Info_create_env: "command-line argc argv, info*",
      Info_dup: "info, info* newinfo",
      Info_free: "info*",
      Info_set: "info, word key, word value",
      Info_delete: "info, word key",
      Info_get: "info, word key, length valuelen, string* value, flag*",
      Info_get_string: "info, word key, room* buflen, string* value, flag*",
      Info_get_valuelen: "info, word key, int* valuelen, flag*",
      Info_get_nkeys: "info, int* nkeys",
      Info_get_nthkey: "info, int n, string* key",
    },
    { when: "any" },
  ),
  ...functionsOf({
    Query_thread: "int* provided",
    Is_thread_main: "flag*",
    Get_processor_name: "string* name, int* resultlen",
    Alloc_mem: "aint size, hints info, pointer* baseptr",
    Free_mem: "output base",

    Add_error_class: "int* errorclass",
    Add_error_code: "int errorclass, int* errorcode",
    Add_error_string: "int errorcode, string",
    ...errhandlerCalls("Comm", "comm~"),

    // Removed in MPI 3.0.
    Errhandler_create: [
      "comm-error-fn errhandler_fn, errhandler*",
      { as: "comm_create_errhandler" },
    ],
    Errhandler_set: ["comm~, errhandler", { as: "comm_set_errhandler" }],
    Errhandler_get: ["comm~, errhandler*", { as: "comm_get_errhandler" }],
  }),
];

/** Those that return no error code, or take no usual arguments: see native/abi/mpich/symbols.cc. */
export const plainFunctions: Record<string, [returns: string, parameters: string]> = {
  Wtime: ["double", "void"],
  Wtick: ["double", "void"],
  Aint_add: ["MPI_Aint", "MPI_Aint base, MPI_Aint disp"],
  Aint_diff: ["MPI_Aint", "MPI_Aint addr1, MPI_Aint addr2"],
  Pcontrol: ["int", "const int level, ..."],
  File_c2f: ["MPI_Fint", "MPI_File file"],
  File_f2c: ["MPI_File", "MPI_Fint file"],
  Status_c2f: ["int", "const MPI_Status *c_status, MPI_Fint *f_status"],
  Status_f2c: ["int", "const MPI_Fint *f_status, MPI_Status *c_status"],
};
