/** Starting and ending, sessions, errors, and info objects. */
import { handleTypes, stemOf } from "../constants.js";
import { functionsOf, type Options, type Table } from "../table.js";

/** The error handler calls of communicators, windows, files or sessions. */
export function errhandlerCalls(prefix: string, kind = prefix.toLowerCase()): Table {
  const of = prefix.toLowerCase();
  return {
    [`${prefix}_create_errhandler`]: [
      `${of}-error-fn errhandler_fn=${of}_errhandler_fn, errhandler*`,
      { when: "any" },
    ],
    [`${prefix}_set_errhandler`]: `${kind}, errhandler`,
    [`${prefix}_get_errhandler`]: `${kind}, errhandler*`,
    [`${prefix}_call_errhandler`]: `${kind}, int:error errorcode`,
  };
}

/** For a call that gives its errors to the handler among its arguments. */
export const ownErrhandler: Options = { subject: ["Errhandler", "errhandler"] };

export const environment = [
  ...functionsOf(
    {
      Init: "command-line* argc argv",
      Init_thread: "command-line* argc argv, int:thread required, int*:thread provided",
      Session_init: ["hints info, errhandler, session*", ownErrhandler],
      Session_finalize: ["session&", { subject: ["Session", "session ? *session : 0"] }],
    },
    { when: "opening" },
  ),
  ...functionsOf(
    {
      Finalize: "",
      Initialized: "flag*",
      Finalized: "flag*",
      Abort: "comm? comm, int errorcode",
    },
    { when: "edge" },
  ),
  ...functionsOf(
    {
      Get_version: "int*:version version, int*:subversion subversion",
      Get_library_version: "string*:MAX_LIBRARY_VERSION_STRING version, int* resultlen",
      Error_class: "int:error errorcode, int*:error errorclass",
      Error_string: "int:latest_error errorcode, string*:MAX_ERROR_STRING string, int* resultlen",
      Errhandler_free: "errhandler&",
      Add_error_class: "int*:error errorclass",
      Add_error_code: "int:error errorclass, int*:error errorcode",
      Add_error_string: "int:error errorcode, string",
      Remove_error_class: "int:error errorclass",
      Remove_error_code: "int:error errorcode",
      Remove_error_string: "int:error errorcode",

      Abi_get_version: "int*:abi_version abi_major, int*:abi_subversion abi_minor",
      Abi_get_info: "info*",
      Abi_get_fortran_info: "info*",
      Abi_set_fortran_info: "info",
      Abi_get_fortran_booleans: `int logical_size, logical logical_true, logical logical_false,
        flag* is_set`,
      Abi_set_fortran_booleans: "int logical_size, logical logical_true, logical logical_false",

      Info_create: "info*",
      Info_create_env: "command-line argc argv, info*",
      Info_dup: "info, info* newinfo",
      Info_free: "info&",
      Info_set: "info, word key, word value",
      Info_delete: "info, word key",
      Info_get: "info, word key, length valuelen, string* value, flag*",
      Info_get_string: "info, word key, room& buflen, string* value, flag*",
      Info_get_valuelen: "info, word key, int* valuelen, flag*",
      Info_get_nkeys: "info, int* nkeys",
      Info_get_nthkey: "info, int n, string*:MAX_INFO_KEY key",
    },
    { when: "any" },
  ),
  ...functionsOf({
    Query_thread: "int*:thread provided",
    Is_thread_main: "flag*",
    Get_processor_name: "string*:MAX_PROCESSOR_NAME name, int* resultlen",
    Alloc_mem: "aint size, hints info, pointer* baseptr",
    Free_mem: "location* base",
    Get_hw_resource_info: "info* hw_info",
    ...errhandlerCalls("Comm", "comm~"),

    Session_get_info: "session, info* info_used",
    Session_get_num_psets: "session, hints info, int* npset_names",
    Session_get_nth_pset: "session, hints info, int n, room& pset_len, string* pset_name",
    Session_get_pset_info: "session, word pset_name, info*",
    Group_from_session_pset: "session, word pset_name, group* newgroup",
    ...errhandlerCalls("Session"),
  }),
  ...functionsOf(
    {
      Errhandler_create: [
        "comm-error-fn errhandler_fn, errhandler*",
        { as: "comm_create_errhandler" },
      ],
      Errhandler_set: ["comm~, errhandler", { as: "comm_set_errhandler" }],
      Errhandler_get: ["comm~, errhandler*", { as: "comm_get_errhandler" }],
    },
    { removed: true },
  ),
];

type Plain = Record<string, [returns: string, parameters: string]>;

/** Between a handle and an integer, which in this ABI are the same. */
export const conversions: Plain = Object.fromEntries(
  handleTypes.flatMap((type) => [
    [`${stemOf(type)}_c2f`, ["MPI_Fint", `MPI_${type} handle`]],
    [`${stemOf(type)}_f2c`, [`MPI_${type}`, "MPI_Fint handle"]],
    [`${stemOf(type)}_toint`, ["int", `MPI_${type} handle`]],
    [`${stemOf(type)}_fromint`, [`MPI_${type}`, "int handle"]],
  ]),
);

/** Those that return no error code, or take no usual arguments: see native/abi/mpich/symbols.cc. */
export const plainFunctions: Plain = {
  ...conversions,
  Wtime: ["double", "void"],
  Wtick: ["double", "void"],
  Aint_add: ["MPI_Aint", "MPI_Aint base, MPI_Aint disp"],
  Aint_diff: ["MPI_Aint", "MPI_Aint addr1, MPI_Aint addr2"],
  Pcontrol: ["int", "const int level, ..."],
  File_c2f: ["MPI_Fint", "MPI_File file"],
  File_f2c: ["MPI_File", "MPI_Fint file"],
  File_toint: ["int", "MPI_File file"],
  File_fromint: ["MPI_File", "int file"],
  Status_c2f08: ["int", "const MPI_Status *c_status, MPI_F08_status *f08_status"],
  Status_f082c: ["int", "const MPI_F08_status *f08_status, MPI_Status *c_status"],
  Status_f2f08: ["int", "const MPI_Fint *f_status, MPI_F08_status *f08_status"],
  Status_f082f: ["int", "const MPI_F08_status *f08_status, MPI_Fint *f_status"],
  Status_c2f: ["int", "const MPI_Status *c_status, MPI_Fint *f_status"],
  Status_f2c: ["int", "const MPI_Fint *f_status, MPI_Status *c_status"],
};
