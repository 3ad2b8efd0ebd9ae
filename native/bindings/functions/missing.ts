/** What SMC lacks. Each symbol exists, so that any program loads, and fails by name if called. */
import { functionsOf } from "../table.js";
import { errhandlerCalls } from "./environment.js";

const connection = "string port_name, hints info, int root, comm, comm* newcomm";
const partitioned = "int partitions, long count, datatype, int peer, tag, comm, hints info";

/** These are declared in mpi.h too, so that a library that only mentions them compiles. */
export const missing = functionsOf(
  {
    Open_port: "hints info, string* port_name",
    Close_port: "string port_name",
    Comm_accept: connection,
    Comm_connect: connection,
    Comm_join: "int fd, comm* intercomm",
    Publish_name: "string service_name, hints info, string port_name",
    Unpublish_name: "string service_name, hints info, string port_name",
    Lookup_name: "string service_name, hints info, string* port_name",
    Comm_spawn: `string command, words argv, int maxprocs, hints info, int root, comm,
      comm* intercomm, int[]* array_of_errcodes`,
    Comm_spawn_multiple: `int count, words array_of_commands, words[] array_of_argv,
      int[] array_of_maxprocs, info[] array_of_info, int root, comm, comm* intercomm,
      int[]* array_of_errcodes`,

    Session_init: "hints info, errhandler, session*",
    Session_finalize: "session*",
    Session_get_info: "session, info* info_used",
    Session_get_num_psets: "session, hints info, int* npset_names",
    Session_get_nth_pset: "session, hints info, int n, int* pset_len, string* pset_name",
    Session_get_pset_info: "session, string pset_name, info*",
    ...errhandlerCalls("Session"),
    Group_from_session_pset: "session, string pset_name, group* newgroup",

    Psend_init: `input buf, ${partitioned}, request*`,
    Precv_init: `output buf, ${partitioned}, request*`,
    Pready: "int partition, request",
    Pready_range: "int partition_low, int partition_high, request",
    Pready_list: "int length, int[] array_of_partitions, request",
    Parrived: "request, int partition, flag*",
  },
  { missing: true },
);

function family(prefix: string, names: string): string[] {
  return names.split(/\s+/).map((name) => prefix + name);
}

/** These are only symbols: the tool interface, those for mpi_f08, and MPICH's own extensions. */
export const undeclared = [
  ...family("MPI_T_", "init_thread finalize enum_get_info enum_get_item"),
  ...family(
    "MPI_T_category_",
    `changed get_categories get_cvars get_events get_index get_info get_num get_num_events
     get_pvars`,
  ),
  ...family("MPI_T_cvar_", "get_index get_info get_num handle_alloc handle_free read write"),
  ...family(
    "MPI_T_event_",
    `callback_get_info callback_set_info copy get_index get_info get_num get_source get_timestamp
     handle_alloc handle_free handle_get_info handle_set_info read register_callback
     set_dropped_handler`,
  ),
  ...family(
    "MPI_T_pvar_",
    `get_index get_info get_num handle_alloc handle_free read readreset reset session_create
     session_free start stop write`,
  ),
  ...family("MPI_T_source_", "get_info get_num get_timestamp"),
  ...family("MPI_Status_", "c2f08 f082c"),
  ...family("MPIX_Comm_", "agree failure_ack failure_get_acked revoke shrink"),
  ...family("MPIX_Delete_error_", "class code string"),
  ...family("MPIX_Grequest_", "class_allocate class_create start"),
];
