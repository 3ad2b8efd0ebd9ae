/** Spawning, ports and names, and fault tolerance. */
import { functionsOf } from "../table.js";

/** Only the root has to give what is marked with a `?`. */
const connection = "string? port_name, info? info, root, comm, comm* newcomm";
const spawned = "root, comm, comm* intercomm, errcodes[]* array_of_errcodes";

export const processes = [
  ...functionsOf({
    Comm_spawn: `word? command, words argv, int maxprocs, info? info, ${spawned}`,
    Comm_spawn_multiple: `int count, commands array_of_commands, words[] array_of_argv,
      int[] array_of_maxprocs, info[] array_of_info, ${spawned}`,
    Comm_get_parent: "comm* parent",
    Comm_disconnect: ["comm&", { subject: ["Comm", "comm ? *comm : 0"] }],

    Open_port: "hints info, string*:MAX_PORT_NAME port_name",
    Close_port: "string port_name",
    Comm_accept: connection,
    Comm_connect: connection,
    Comm_join: "int fd, comm* intercomm",
    Publish_name: "string service_name, hints info, string port_name",
    Unpublish_name: "string service_name, hints info, string port_name",
    Lookup_name: "string service_name, hints info, string*:MAX_PORT_NAME port_name",
  }),
  // These work on a revoked communicator.
  ...functionsOf(
    {
      Comm_revoke: "comm~",
      Comm_is_revoked: "comm~, flag*",
      Comm_shrink: "comm~, comm* newcomm",
      Comm_ishrink: "comm~, comm* newcomm, request*",
      Comm_agree: "comm~, int& flag",
      Comm_iagree: "comm~, int& flag, request*",
      Comm_get_failed: "comm~, group* failedgrp",
      Comm_ack_failed: "comm~, length num_to_ack, int* num_acked",
      Comm_failure_ack: "comm~",
      Comm_failure_get_acked: "comm~, group* failedgrp",
    },
    { extension: true },
  ),
];
