/** The standard ABI of MPI 5.0, version 1.0: libmpi_abi.so.1. */
import { bits, run } from "../constants.js";
import { families, ourValues, type Abi } from "./abi.js";

export const standardHandles = {
  ...run(0x20, "", "OP_NULL SUM MIN MAX PROD"),
  ...run(0x28, "", "BAND BOR BXOR"),
  ...run(0x30, "", "LAND LOR LXOR"),
  ...run(0x38, "", "MINLOC MAXLOC"),
  ...run(0x3c, "", "REPLACE NO_OP"),
  ...run(0x100, "COMM_", "NULL WORLD SELF"),
  ...run(0x108, "GROUP_", "NULL EMPTY"),
  ...run(0x110, "", "WIN_NULL FILE_NULL SESSION_NULL", 8),
  ...run(0x128, "MESSAGE_", "NULL NO_PROC"),
  ...run(0x130, "INFO_", "NULL ENV"),
  ...run(0x140, "", "ERRHANDLER_NULL ERRORS_ARE_FATAL ERRORS_ABORT ERRORS_RETURN"),
  REQUEST_NULL: 0x180,
  ...run(0x200, "", "DATATYPE_NULL AINT COUNT OFFSET"),
  ...run(
    0x207,
    "",
    "PACKED SHORT INT LONG LONG_LONG UNSIGNED_SHORT UNSIGNED UNSIGNED_LONG UNSIGNED_LONG_LONG FLOAT",
  ),
  LONG_LONG_INT: 0x20b,
  ...run(0x212, "", "C_FLOAT_COMPLEX CXX_FLOAT_COMPLEX DOUBLE"),
  C_COMPLEX: 0x212,
  ...run(
    0x216,
    "",
    `C_DOUBLE_COMPLEX CXX_DOUBLE_COMPLEX LOGICAL INTEGER REAL COMPLEX DOUBLE_PRECISION
     DOUBLE_COMPLEX CHARACTER`,
  ),
  LONG_DOUBLE: 0x220,
  ...run(0x224, "", "C_LONG_DOUBLE_COMPLEX CXX_LONG_DOUBLE_COMPLEX"),
  ...run(0x228, "", "FLOAT_INT DOUBLE_INT LONG_INT 2INT SHORT_INT LONG_DOUBLE_INT"),
  ...run(0x230, "2", "REAL DOUBLE_PRECISION INTEGER"),
  ...run(0x238, "", "C_BOOL CXX_BOOL"),
  WCHAR: 0x23c,
  ...run(0x243, "", "CHAR SIGNED_CHAR UNSIGNED_CHAR"),
  BYTE: 0x247,
  ...run(0x240, "INT", "8_T 16_T 32_T 64_T", 8),
  ...run(0x241, "UINT", "8_T 16_T 32_T 64_T", 8),
  ...run(0x2c0, "LOGICAL", "1 2 4 8 16", 8),
  ...run(0x2c1, "INTEGER", "1 2 4 8 16", 8),
  ...run(0x2ca, "REAL", "2 4 8 16", 8),
  ...run(0x2d3, "COMPLEX", "4 8 16 32", 8),
};

export const standard: Abi = {
  title: "the standard ABI",
  statusInts: 8,
  sentinels: { unweighted: 10, weightsEmpty: 11, allPvarHandles: 1 },
  handles: Object.entries(standardHandles).map(([name, integer]) => ({
    name,
    pointer: String(integer),
    integer,
  })),
  substitutes: Object.fromEntries(
    ["HVECTOR", "HINDEXED", "STRUCT"].map((it) => [`COMBINER_${it}_INTEGER`, `COMBINER_${it}`]),
  ),
  values: {
    VERSION: 5,
    SUBVERSION: 0,
    ABI_VERSION: 1,
    ABI_SUBVERSION: 0,
    F_STATUS_SIZE: 8,
    ...run(0, "F_", "SOURCE TAG ERROR"),
    SUCCESS: 0,
    ...run(
      1,
      "ERR_",
      `BUFFER COUNT TYPE TAG COMM RANK REQUEST ROOT GROUP OP TOPOLOGY DIMS ARG UNKNOWN TRUNCATE OTHER
       INTERN PENDING IN_STATUS ACCESS AMODE ASSERT BAD_FILE BASE CONVERSION DISP DUP_DATAREP
       FILE_EXISTS FILE_IN_USE FILE INFO_KEY INFO_NOKEY INFO_VALUE INFO IO KEYVAL LOCKTYPE NAME
       NO_MEM NOT_SAME NO_SPACE NO_SUCH_FILE PORT QUOTA READ_ONLY RMA_ATTACH RMA_CONFLICT RMA_RANGE
       RMA_SHARED RMA_SYNC SERVICE SIZE SPAWN UNSUPPORTED_DATAREP UNSUPPORTED_OPERATION WIN
       RMA_FLAVOR PROC_ABORTED VALUE_TOO_LARGE SESSION ERRHANDLER ABI`,
    ),
    // The classes of extensions keep their numbers, which this ABI leaves free.
    ...Object.fromEntries(
      families.error!.filter((it) => it.startsWith("MPIX_")).map((it) => [it, ourValues[it]!]),
    ),
    ...run(
      1001,
      "T_ERR_",
      `CANNOT_INIT NOT_ACCESSIBLE NOT_INITIALIZED NOT_SUPPORTED MEMORY INVALID INVALID_INDEX
       INVALID_ITEM INVALID_SESSION INVALID_HANDLE INVALID_NAME OUT_OF_HANDLES OUT_OF_SESSIONS
       CVAR_SET_NOT_NOW CVAR_SET_NEVER PVAR_NO_WRITE PVAR_NO_STARTSTOP PVAR_NO_ATOMIC`,
    ),
    ERR_LASTCODE: 0x3fff,

    MAX_DATAREP_STRING: 128,
    MAX_ERROR_STRING: 512,
    MAX_INFO_KEY: 256,
    MAX_INFO_VAL: 1024,
    MAX_LIBRARY_VERSION_STRING: 8192,
    MAX_OBJECT_NAME: 128,
    MAX_PORT_NAME: 1024,
    MAX_PROCESSOR_NAME: 256,
    MAX_STRINGTAG_LEN: 1024,
    MAX_PSET_NAME_LEN: 1024,
    BSEND_OVERHEAD: 512,

    ...bits(
      1,
      "MODE_",
      "APPEND CREATE DELETE_ON_CLOSE EXCL RDONLY RDWR SEQUENTIAL UNIQUE_OPEN WRONLY",
    ),
    ...bits(1024, "MODE_NO", "CHECK PRECEDE PUT STORE SUCCEED"),
    ...run(-1, "", "ANY_SOURCE ANY_TAG PROC_NULL ROOT", -1),
    UNDEFINED: -32766,
    THREAD_SINGLE: 0,
    ...bits(1024, "THREAD_", "FUNNELED SERIALIZED MULTIPLE"),
    ORDER_C: 12,
    ORDER_FORTRAN: 15,
    ...run(16, "DISTRIBUTE_", "NONE BLOCK CYCLIC DFLT_DARG"),
    ...run(
      101,
      "COMBINER_",
      `NAMED DUP CONTIGUOUS VECTOR HVECTOR INDEXED HINDEXED INDEXED_BLOCK HINDEXED_BLOCK STRUCT
       SUBARRAY DARRAY F90_REAL F90_COMPLEX F90_INTEGER RESIZED VALUE_INDEX`,
    ),
    ...run(192, "TYPECLASS_", "INTEGER REAL COMPLEX"),
    ...run(201, "", "IDENT CONGRUENT SIMILAR UNEQUAL"),
    ...run(211, "", "CART GRAPH DIST_GRAPH"),
    ...run(221, "COMM_TYPE_", "SHARED HW_UNGUIDED HW_GUIDED RESOURCE_GUIDED"),
    ...run(301, "LOCK_", "EXCLUSIVE SHARED"),
    ...run(311, "WIN_FLAVOR_", "CREATE ALLOCATE DYNAMIC SHARED"),
    ...run(321, "WIN_", "UNIFIED SEPARATE"),
    ...run(401, "SEEK_", "CUR END SET"),
    DISPLACEMENT_CURRENT: -1,
    KEYVAL_INVALID: 0,
    ...run(501, "", "TAG_UB IO HOST WTIME_IS_GLOBAL APPNUM LASTUSEDCODE UNIVERSE_SIZE"),
    ...run(601, "WIN_", "BASE DISP_UNIT SIZE CREATE_FLAVOR MODEL"),

    T_CB_REQUIRE_NONE: 0,
    T_CB_REQUIRE_MPI_RESTRICTED: 0x03,
    T_CB_REQUIRE_THREAD_SAFE: 0x0f,
    T_CB_REQUIRE_ASYNC_SIGNAL_SAFE: 0x3f,
    ...run(1, "T_SOURCE_", "ORDERED UNORDERED"),
    ...Object.fromEntries(
      Object.entries(bits(8, "T_VERBOSITY_", "USER TUNER MPIDEV")).flatMap(([who, high]) =>
        Object.entries(bits(1, "_", "BASIC DETAIL ALL")).map(([how, low]) => [
          who + how,
          high | low,
        ]),
      ),
    ),
    T_BIND_NO_OBJECT: 1,
    ...run(
      2,
      "T_BIND_MPI_",
      "COMM DATATYPE ERRHANDLER FILE GROUP OP REQUEST WIN MESSAGE INFO SESSION",
    ),
    ...run(1, "T_SCOPE_", "CONSTANT READONLY LOCAL GROUP GROUP_EQ ALL ALL_EQ"),
    ...run(
      1,
      "T_PVAR_CLASS_",
      "STATE LEVEL SIZE PERCENTAGE HIGHWATERMARK LOWWATERMARK COUNTER AGGREGATE TIMER GENERIC",
    ),
  },
};
