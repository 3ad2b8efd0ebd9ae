/** The ABI of Open MPI 4 and 5: libmpi.so.40. */
import { bits, run } from "../constants.js";
import type { Abi } from "./abi.js";

/** Each predefined handle's number in Fortran. */
const integers: Record<string, number> = {
  ...run(0, "COMM_", "WORLD SELF NULL"),
  ...run(0, "GROUP_", "NULL EMPTY"),
  ...run(0, "INFO_", "NULL ENV"),
  ...run(0, "MESSAGE_", "NULL NO_PROC"),
  ...run(0, "", "REQUEST_NULL WIN_NULL FILE_NULL SESSION_NULL", 0),
  ...run(0, "", "ERRHANDLER_NULL ERRORS_ARE_FATAL ERRORS_RETURN ERRORS_ABORT"),
  ...run(0, "", "OP_NULL MAX MIN SUM PROD LAND BAND LOR BOR LXOR BXOR MAXLOC MINLOC REPLACE NO_OP"),
  ...run(
    0,
    "",
    `DATATYPE_NULL BYTE PACKED UB LB CHARACTER LOGICAL INTEGER INTEGER1 INTEGER2 INTEGER4 INTEGER8
     INTEGER16 REAL REAL4 REAL8 REAL16 DOUBLE_PRECISION COMPLEX COMPLEX8 COMPLEX16 COMPLEX32
     DOUBLE_COMPLEX 2REAL 2DOUBLE_PRECISION 2INTEGER MPIX_2COMPLEX MPIX_2DOUBLE_COMPLEX REAL2
     LOGICAL1 LOGICAL2 LOGICAL4 LOGICAL8 WCHAR CHAR UNSIGNED_CHAR SIGNED_CHAR SHORT UNSIGNED_SHORT
     INT UNSIGNED LONG UNSIGNED_LONG LONG_LONG_INT UNSIGNED_LONG_LONG FLOAT DOUBLE LONG_DOUBLE
     FLOAT_INT DOUBLE_INT LONG_DOUBLE_INT LONG_INT 2INT SHORT_INT CXX_BOOL CXX_FLOAT_COMPLEX
     CXX_DOUBLE_COMPLEX CXX_LONG_DOUBLE_COMPLEX INT8_T UINT8_T INT16_T UINT16_T INT32_T UINT32_T
     INT64_T UINT64_T AINT OFFSET C_BOOL C_FLOAT_COMPLEX C_DOUBLE_COMPLEX C_LONG_DOUBLE_COMPLEX
     COUNT COMPLEX4 MPIX_C_FLOAT16`,
  ),
};

/** In C a handle is the address of an object, which is ompi_mpi_ and its name, except for these. */
const objects: Record<string, string> = {
  REQUEST_NULL: "ompi_request_null",
  MESSAGE_NULL: "ompi_message_null",
  MESSAGE_NO_PROC: "ompi_message_no_proc",
  SESSION_NULL: "ompi_mpi_instance_null",
  ...Object.fromEntries(
    "MAX MIN SUM PROD LAND BAND LOR BOR LXOR BXOR MAXLOC MINLOC REPLACE NO_OP"
      .split(" ")
      .map((name) => [name, `ompi_mpi_op_${name.toLowerCase()}`]),
  ),
  DOUBLE_PRECISION: "ompi_mpi_dblprec",
  "2DOUBLE_PRECISION": "ompi_mpi_2dblprec",
  COMPLEX: "ompi_mpi_cplex",
  DOUBLE_COMPLEX: "ompi_mpi_dblcplex",
  MPIX_2COMPLEX: "ompi_mpi_2cplex",
  MPIX_2DOUBLE_COMPLEX: "ompi_mpi_2dblcplex",
  LONG_DOUBLE_INT: "ompi_mpi_longdbl_int",
  CXX_FLOAT_COMPLEX: "ompi_mpi_cxx_cplex",
  CXX_DOUBLE_COMPLEX: "ompi_mpi_cxx_dblcplex",
  CXX_LONG_DOUBLE_COMPLEX: "ompi_mpi_cxx_ldblcplex",
  MPIX_C_FLOAT16: "ompi_mpi_short_float",
};

/** More objects, with the handles of ours that they mean. */
const otherObjects = {
  ompi_mpi_c_complex: "C_FLOAT_COMPLEX",
  ompi_mpi_ldblcplex: "C_LONG_DOUBLE_COMPLEX",
  ompi_mpi_c_short_float_complex: "COMPLEX4",
  ompi_mpi_cxx_sfltcplex: "COMPLEX4",
  // No exception can leave a call, so the job ends as it would with one that nothing caught.
  ompi_mpi_errors_throw_exceptions: "ERRORS_ARE_FATAL",
};

export const openMpiObjects = [
  ...Object.entries(integers).map(([name, integer]) => ({
    name,
    symbol: objects[name] ?? `ompi_mpi_${name.toLowerCase()}`,
    integer,
  })),
  ...Object.entries(otherObjects).map(([symbol, name]) => ({ name, symbol, integer: undefined })),
];

/** By the type of handle. A program can hold a copy of an object, which must be as large. */
export const objectBytes: Record<string, number> = {
  Comm: 512,
  Datatype: 512,
  Errhandler: 1024,
  File: 1536,
  Group: 256,
  Info: 256,
  Message: 256,
  Op: 2048,
  Request: 256,
  Session: 512,
  Win: 512,
};

export const openMpi: Abi = {
  title: "Open MPI's ABI",
  // Large counts, MPI_T's events, and what MPI 4.1 and 5.0 have added.
  lacks: new RegExp(
    [
      "_c$|^MPI_T_(event|source)_|^MPI_T_category_get_(num_)?events",
      "^MPI_(Abi|Remove_error|Request_get_status)_|_(to|from)int$|Buffer_i?flush|_buffer$",
      "^MPI_Status_[gs]et_(source|tag|error)|_hw_resource_|_value_index",
    ].join("|"),
  ),
  statusInts: 6,
  sentinels: { unweighted: 2, weightsEmpty: 3, allPvarHandles: -1 },
  handles: openMpiObjects.map(({ name, symbol, integer }) => ({
    name,
    pointer: `reinterpret_cast<long>(${symbol})`,
    integer,
  })),
  substitutes: {
    ERR_ERRHANDLER: "ERR_ARG",
    ERR_ABI: "ERR_OTHER",
    T_ERR_NOT_SUPPORTED: "T_ERR_INVALID",
    T_ERR_NOT_ACCESSIBLE: "T_ERR_INVALID",
  },
  // OMPI_COMM_TYPE_HOST
  synonyms: [[9, "COMM_TYPE_SHARED"]],
  values: {
    VERSION: 3,
    SUBVERSION: 1,
    ...run(
      1,
      "ERR_",
      `BUFFER COUNT TYPE TAG COMM RANK REQUEST ROOT GROUP OP TOPOLOGY DIMS ARG UNKNOWN TRUNCATE OTHER
       INTERN IN_STATUS PENDING ACCESS AMODE ASSERT BAD_FILE BASE CONVERSION DISP DUP_DATAREP
       FILE_EXISTS FILE_IN_USE FILE INFO_KEY INFO_NOKEY INFO_VALUE INFO IO KEYVAL LOCKTYPE NAME
       NO_MEM NOT_SAME NO_SPACE NO_SUCH_FILE PORT QUOTA READ_ONLY RMA_CONFLICT RMA_SYNC SERVICE SIZE
       SPAWN UNSUPPORTED_DATAREP UNSUPPORTED_OPERATION WIN`,
    ),
    ...run(
      54,
      "T_ERR_",
      `MEMORY NOT_INITIALIZED CANNOT_INIT INVALID_INDEX INVALID_ITEM INVALID_HANDLE OUT_OF_HANDLES
       OUT_OF_SESSIONS INVALID_SESSION CVAR_SET_NOT_NOW CVAR_SET_NEVER PVAR_NO_STARTSTOP
       PVAR_NO_WRITE PVAR_NO_ATOMIC`,
    ),
    ...run(68, "ERR_RMA_", "RANGE ATTACH FLAVOR SHARED"),
    ...run(72, "T_ERR_", "INVALID INVALID_NAME"),
    ERR_PROC_ABORTED: 74,
    ...run(75, "MPIX_ERR_", "PROC_FAILED PROC_FAILED_PENDING REVOKED"),
    ...run(78, "ERR_", "SESSION VALUE_TOO_LARGE"),
    ERR_LASTCODE: 92,

    MAX_DATAREP_STRING: 128,
    MAX_ERROR_STRING: 256,
    MAX_INFO_KEY: 36,
    MAX_LIBRARY_VERSION_STRING: 256,
    MAX_OBJECT_NAME: 64,
    MAX_PORT_NAME: 1024,
    MAX_PROCESSOR_NAME: 256,

    ANY_SOURCE: -1,
    PROC_NULL: -2,
    ROOT: -4,
    ANY_TAG: -1,
    UNDEFINED: -32766,
    ...run(
      -1,
      "",
      `KEYVAL_INVALID TAG_UB HOST IO WTIME_IS_GLOBAL APPNUM LASTUSEDCODE UNIVERSE_SIZE WIN_BASE
       WIN_SIZE WIN_DISP_UNIT WIN_CREATE_FLAVOR WIN_MODEL`,
    ),
    ...run(0, "", "IDENT CONGRUENT SIMILAR UNEQUAL"),
    ...run(0, "THREAD_", "SINGLE FUNNELED SERIALIZED MULTIPLE"),
    ...run(1, "", "CART GRAPH DIST_GRAPH"),
    COMM_TYPE_SHARED: 0,
    ...run(12, "COMM_TYPE_", "HW_UNGUIDED HW_GUIDED"),
    ...run(1, "TYPECLASS_", "INTEGER REAL COMPLEX"),
    ...run(0, "ORDER_", "C FORTRAN"),
    ...run(-1, "DISTRIBUTE_", "DFLT_DARG BLOCK CYCLIC NONE"),
    ...run(
      0,
      "COMBINER_",
      `NAMED DUP CONTIGUOUS VECTOR HVECTOR_INTEGER HVECTOR INDEXED HINDEXED_INTEGER HINDEXED
       INDEXED_BLOCK STRUCT_INTEGER STRUCT SUBARRAY DARRAY F90_REAL F90_COMPLEX F90_INTEGER RESIZED
       HINDEXED_BLOCK`,
    ),
    ...run(1, "WIN_FLAVOR_", "CREATE ALLOCATE DYNAMIC SHARED"),
    ...run(0, "WIN_", "UNIFIED SEPARATE"),
    ...run(1, "LOCK_", "EXCLUSIVE SHARED"),
    ...bits(1, "MODE_NO", "CHECK PRECEDE PUT STORE SUCCEED"),
    ...bits(
      1,
      "MODE_",
      "CREATE RDONLY WRONLY RDWR DELETE_ON_CLOSE UNIQUE_OPEN EXCL APPEND SEQUENTIAL",
    ),
    ...run(600, "SEEK_", "SET CUR END", 2),
    DISPLACEMENT_CURRENT: -54278278,

    ...run(
      0,
      "T_VERBOSITY_",
      `USER_BASIC USER_DETAIL USER_ALL TUNER_BASIC TUNER_DETAIL TUNER_ALL MPIDEV_BASIC MPIDEV_DETAIL
       MPIDEV_ALL`,
    ),
    T_BIND_NO_OBJECT: 0,
    ...run(1, "T_BIND_MPI_", "COMM DATATYPE ERRHANDLER FILE GROUP OP REQUEST WIN MESSAGE INFO"),
    ...run(0, "T_SCOPE_", "CONSTANT READONLY LOCAL GROUP GROUP_EQ ALL ALL_EQ"),
    ...run(
      0,
      "T_PVAR_CLASS_",
      "STATE LEVEL SIZE PERCENTAGE HIGHWATERMARK LOWWATERMARK COUNTER AGGREGATE TIMER GENERIC",
    ),
  },
};
