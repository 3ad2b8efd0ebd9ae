/** What SMC lacks. Each symbol exists, so that any program loads, and fails by name if called. */
import { functionsOf } from "../table.js";

const connection = "string port_name, hints info, int root, comm, comm* newcomm";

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
  },
  { missing: true },
);

function family(prefix: string, names: string): string[] {
  return names.split(/\s+/).map((name) => prefix + name);
}

/** These are only symbols: MPICH's own extensions. */
export const undeclared = [
  ...family("MPIX_Comm_", "agree failure_ack failure_get_acked get_failed revoke shrink"),
  ...family("MPIX_Grequest_", "class_allocate class_create start"),
];
