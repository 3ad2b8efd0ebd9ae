/** MPI's constants, with the values of the MPICH ABI. */
import { datatypes, fullName } from "./datatypes.js";

export interface Constant {
  name: string;
  value: number;
  /** The C type, where it is not int. */
  type?: string;
  /** The value in Fortran, or false if Fortran has no such constant. */
  fortran: number | false;
}

/** Each error class, with its number and what MPI_Error_string says of it. */
export const errorClasses: Record<string, [number, string]> = {
  BUFFER: [1, "invalid buffer"],
  COUNT: [2, "invalid count"],
  TYPE: [3, "invalid datatype"],
  TAG: [4, "invalid tag"],
  COMM: [5, "invalid communicator"],
  RANK: [6, "invalid rank"],
  ROOT: [7, "invalid root"],
  GROUP: [8, "invalid group"],
  OP: [9, "invalid operation"],
  TOPOLOGY: [10, "invalid topology"],
  DIMS: [11, "invalid dimensions"],
  ARG: [12, "invalid argument"],
  UNKNOWN: [13, "unknown error"],
  TRUNCATE: [14, "message truncated"],
  OTHER: [15, "other error"],
  INTERN: [16, "internal error"],
  IN_STATUS: [17, "the error is in a status"],
  PENDING: [18, "request still pending"],
  REQUEST: [19, "invalid request"],
  ACCESS: [20, "permission denied"],
  AMODE: [21, "invalid access mode"],
  BAD_FILE: [22, "invalid file name"],
  CONVERSION: [23, "a data conversion failed"],
  DUP_DATAREP: [24, "data representation already registered"],
  FILE_EXISTS: [25, "file exists"],
  FILE_IN_USE: [26, "file in use"],
  FILE: [27, "invalid file"],
  INFO: [28, "invalid info object"],
  INFO_KEY: [29, "invalid info key"],
  INFO_VALUE: [30, "invalid info value"],
  INFO_NOKEY: [31, "no such info key"],
  IO: [32, "input or output failed"],
  NAME: [33, "no such service name"],
  NO_MEM: [34, "out of memory"],
  NOT_SAME: [35, "the ranks' arguments differ"],
  NO_SPACE: [36, "no space left"],
  NO_SUCH_FILE: [37, "no such file"],
  PORT: [38, "invalid port"],
  QUOTA: [39, "quota exceeded"],
  READ_ONLY: [40, "read-only file or file system"],
  SERVICE: [41, "invalid service name"],
  SPAWN: [42, "cannot spawn"],
  UNSUPPORTED_DATAREP: [43, "unsupported data representation"],
  UNSUPPORTED_OPERATION: [44, "unsupported operation"],
  WIN: [45, "invalid window"],
  BASE: [46, "invalid base address"],
  LOCKTYPE: [47, "invalid lock type"],
  KEYVAL: [48, "invalid attribute key"],
  RMA_CONFLICT: [49, "conflicting accesses to a window"],
  RMA_SYNC: [50, "wrong synchronization of a window"],
  SIZE: [51, "invalid size"],
  DISP: [52, "invalid displacement"],
  ASSERT: [53, "invalid assertion"],
  RMA_RANGE: [55, "access outside the window"],
  RMA_ATTACH: [56, "memory cannot be attached"],
  RMA_SHARED: [57, "memory cannot be shared"],
  RMA_FLAVOR: [58, "wrong kind of window"],
  SESSION: [75, "invalid session"],
  PROC_ABORTED: [76, "a peer has aborted"],
  VALUE_TOO_LARGE: [77, "value too large to store"],
  ERRHANDLER: [80, "invalid error handler"],
  ABI: [81, "the Fortran ABI is set already"],
};

/** Those of fault tolerance, whose names start with MPIX_ERR_. */
export const failureClasses: Record<string, [number, string]> = {
  PROC_FAILED: [101, "a process has failed"],
  PROC_FAILED_PENDING: [102, "a process has failed, and the request is still pending"],
  REVOKED: [103, "revoked communicator"],
};

/** The same for the tool interface, whose calls return these very numbers. */
export const toolErrors: Record<string, [number, string]> = {
  MEMORY: [59, "out of memory"],
  NOT_INITIALIZED: [60, "the tool interface is not initialized"],
  CANNOT_INIT: [61, "the tool interface cannot be initialized"],
  INVALID_INDEX: [62, "invalid index"],
  INVALID_ITEM: [63, "invalid item"],
  INVALID_HANDLE: [64, "invalid handle"],
  OUT_OF_HANDLES: [65, "no handle is left"],
  OUT_OF_SESSIONS: [66, "no performance session is left"],
  INVALID_SESSION: [67, "invalid performance session"],
  CVAR_SET_NOT_NOW: [68, "the variable cannot be set now"],
  CVAR_SET_NEVER: [69, "the variable cannot be set"],
  PVAR_NO_STARTSTOP: [70, "the variable cannot be started or stopped"],
  PVAR_NO_WRITE: [71, "the variable cannot be written or reset"],
  PVAR_NO_ATOMIC: [72, "the variable cannot be read and reset at once"],
  INVALID_NAME: [73, "no such name"],
  INVALID: [74, "invalid use of the tool interface"],
  NOT_SUPPORTED: [78, "not supported"],
  NOT_ACCESSIBLE: [79, "not accessible"],
};

type Values = Record<string, number>;

function group(
  values: Values,
  type?: string,
  inFortran: (value: number) => number | false = (value) => value,
): Constant[] {
  return Object.entries(values).map(([name, value]) => ({
    name: fullName(name),
    value,
    type,
    fortran: inFortran(value),
  }));
}

/** Names that count up from `first`. */
function run(first: number, prefix: string, names: string, step = 1): Values {
  const list = names.trim().split(/\s+/);
  return Object.fromEntries(list.map((name, index) => [prefix + name, first + step * index]));
}

const nulls = { Comm: 1, Group: 2, Datatype: 3, Errhandler: 5, Op: 6, Info: 7, Win: 8 };
const laterNulls = { Request: 11, Message: 11, Session: 14 };

/** The types of handles that are integers. */
export const handleTypes = Object.keys({ ...nulls, ...laterNulls });

/** What the names of a handle type's functions begin with, after "MPI_". */
export const stemOf = (type: string): string => (type === "Datatype" ? "Type" : type);

const handles = [
  ...Object.entries({ ...nulls, ...laterNulls }).flatMap(([type, kind]) =>
    group({ [`${type.toUpperCase()}_NULL`]: kind << 26 }, `MPI_${type}`),
  ),
  ...group(run(0x44000000, "COMM_", "WORLD SELF"), "MPI_Comm"),
  ...group({ GROUP_EMPTY: 0x48000000 }, "MPI_Group"),
  ...group({ INFO_ENV: 0x5c000001 }, "MPI_Info"),
  ...group({ MESSAGE_NO_PROC: 0x6c000000 }, "MPI_Message"),
  ...group({ FILE_NULL: 0 }, "MPI_File"),
  ...group(
    { ERRORS_ARE_FATAL: 0x54000000, ERRORS_RETURN: 0x54000001, ERRORS_ABORT: 0x54000003 },
    "MPI_Errhandler",
  ),
  ...group(
    run(0x58000001, "", "MAX MIN SUM PROD LAND BAND LOR BOR LXOR BXOR MINLOC MAXLOC REPLACE NO_OP"),
    "MPI_Op",
  ),
  ...group(
    {
      ...Object.fromEntries(Object.entries(datatypes).map(([name, { handle }]) => [name, handle])),
      LONG_LONG: datatypes.LONG_LONG_INT!.handle,
      C_FLOAT_COMPLEX: datatypes.C_COMPLEX!.handle,
    },
    "MPI_Datatype",
  ),
];

const attributeKeys = {
  ...run(0x64400001, "", "TAG_UB HOST IO WTIME_IS_GLOBAL UNIVERSE_SIZE LASTUSEDCODE APPNUM", 2),
  ...run(0x66000001, "WIN_", "BASE SIZE DISP_UNIT CREATE_FLAVOR MODEL", 2),
};

/** In C they count the terminating zero. */
const lengths = {
  MAX_PROCESSOR_NAME: 128,
  MAX_LIBRARY_VERSION_STRING: 8192,
  MAX_ERROR_STRING: 512,
  MAX_PORT_NAME: 256,
  MAX_OBJECT_NAME: 128,
  MAX_STRINGTAG_LEN: 256,
  MAX_PSET_NAME_LEN: 256,
  MAX_DATAREP_STRING: 128,
  MAX_INFO_KEY: 255,
  MAX_INFO_VAL: 1024,
};

const integers = {
  VERSION: 5,
  SUBVERSION: 0,
  SUCCESS: 0,
  ...Object.fromEntries(Object.entries(errorClasses).map(([name, [n]]) => [`ERR_${name}`, n])),
  ...Object.fromEntries(
    Object.entries(failureClasses).map(([name, [n]]) => [`MPIX_ERR_${name}`, n]),
  ),
  ERR_LASTCODE: 0x3fffffff,
  PROC_NULL: -1,
  ANY_SOURCE: -2,
  ROOT: -3,
  ANY_TAG: -1,
  UNDEFINED: -32766,
  KEYVAL_INVALID: 0x24000000,
  BSEND_OVERHEAD: 96,
  DISTRIBUTE_DFLT_DARG: -49767,
  ...run(0, "", "IDENT CONGRUENT SIMILAR UNEQUAL"),
  ...run(0, "THREAD_", "SINGLE FUNNELED SERIALIZED MULTIPLE"),
  ...run(1, "", "GRAPH CART DIST_GRAPH"),
  ...run(1, "COMM_TYPE_", "SHARED HW_GUIDED HW_UNGUIDED RESOURCE_GUIDED"),
  ...run(1, "TYPECLASS_", "REAL INTEGER COMPLEX"),
  ...run(56, "ORDER_", "C FORTRAN"),
  ...run(121, "DISTRIBUTE_", "BLOCK CYCLIC NONE"),
  ...run(
    1,
    "COMBINER_",
    `NAMED DUP CONTIGUOUS VECTOR HVECTOR_INTEGER HVECTOR INDEXED HINDEXED_INTEGER HINDEXED
     INDEXED_BLOCK STRUCT_INTEGER STRUCT SUBARRAY DARRAY F90_REAL F90_COMPLEX F90_INTEGER RESIZED
     HINDEXED_BLOCK VALUE_INDEX`,
  ),
  ...run(1, "WIN_FLAVOR_", "CREATE ALLOCATE DYNAMIC SHARED"),
  ...run(1, "WIN_", "SEPARATE UNIFIED"),
  ...run(234, "LOCK_", "EXCLUSIVE SHARED"),
  ...run(600, "SEEK_", "SET CUR END", 2),
  ...Object.fromEntries(
    `CREATE RDONLY WRONLY RDWR DELETE_ON_CLOSE UNIQUE_OPEN EXCL APPEND SEQUENTIAL`
      .split(" ")
      .map((name, bit) => [`MODE_${name}`, 1 << bit]),
  ),
  ...Object.fromEntries(
    `NOCHECK NOSTORE NOPUT NOPRECEDE NOSUCCEED`
      .split(" ")
      .map((name, bit) => [`MODE_${name}`, 1024 << bit]),
  ),
  DISPLACEMENT_CURRENT: -54278278,
};

const toolIntegers = {
  ...Object.fromEntries(Object.entries(toolErrors).map(([name, [n]]) => [`T_ERR_${name}`, n])),
  ...run(
    221,
    "T_VERBOSITY_",
    `USER_BASIC USER_DETAIL USER_ALL TUNER_BASIC TUNER_DETAIL TUNER_ALL MPIDEV_BASIC MPIDEV_DETAIL
     MPIDEV_ALL`,
  ),
  T_BIND_NO_OBJECT: 9700,
  ...run(
    9701,
    "T_BIND_MPI_",
    "COMM DATATYPE ERRHANDLER FILE GROUP OP REQUEST WIN MESSAGE INFO SESSION",
  ),
  ...run(60438, "T_SCOPE_", "CONSTANT READONLY LOCAL GROUP GROUP_EQ ALL ALL_EQ"),
  ...run(
    240,
    "T_PVAR_CLASS_",
    "STATE LEVEL SIZE PERCENTAGE HIGHWATERMARK LOWWATERMARK COUNTER AGGREGATE TIMER GENERIC",
  ),
  ...Object.fromEntries(
    ["VERBOSITY", "BIND", "SCOPE", "PVAR_CLASS"].map((name) => [`T_${name}_INVALID`, 0]),
  ),
};

export const constants: readonly Constant[] = [
  ...handles,
  ...group(integers),
  ...group(attributeKeys, undefined, (key) => key + 1),
  ...group(lengths, undefined, (length) => length - 1),
  ...group({ F_STATUS_SIZE: 5, F_SOURCE: 2, F_TAG: 3, F_ERROR: 4 }, undefined, () => false),
  ...group(toolIntegers, undefined, () => false),
];

export const fortranOnly: Values = {
  MPI_STATUS_SIZE: 5,
  MPI_SOURCE: 3,
  MPI_TAG: 4,
  MPI_ERROR: 5,
  MPI_ADDRESS_KIND: 8,
  MPI_OFFSET_KIND: 8,
  MPI_COUNT_KIND: 8,
  MPI_INTEGER_KIND: 4,
};
