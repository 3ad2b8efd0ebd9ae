/** Messages and requests. */
import { functionsOf, type Table } from "../table.js";

const message = "send buf count datatype, destination dest, tag, comm";
const receive = "receive buf count datatype, source, wanted tag, comm";
const both = `send sendbuf sendcount sendtype, destination dest, tag sendtag,
  receive recvbuf recvcount recvtype, source, wanted recvtag, comm`;
const replacing = `receive buf count datatype, destination dest, tag sendtag, source,
  wanted recvtag, comm`;
const requests = "request[]& array_of_requests";
const kept = "request[] array_of_requests";
const statuses = "status[]* array_of_statuses";
const some = (list: string): string =>
  `number incount, ${list}, int* outcount, index[]* array_of_indices, ${statuses}`;

/** The blocking, non-blocking and persistent send of one mode. */
function sends(name: string, mode: string): Table {
  const options = { with: ["Mode", `Mode::k${mode}`] as [string, string], hot: name === "Send" };
  return {
    [name]: [message, { ...options, as: "send" }],
    [`I${name.toLowerCase()}`]: [`${message}, request*`, { ...options, as: "isend" }],
    [`${name}_init`]: [`${message}, request*`, { ...options, as: "send_init", hot: false }],
  };
}

/** For the buffer of the process, of a communicator or of a session. */
function bufferCalls(named: (verb: string) => string, owner: string): Table {
  return {
    [named("attach")]: `${owner} attached buffer, stride size`,
    [named("detach")]: `${owner} detached buffer_addr, count* size`,
    [named("flush")]: owner,
    [named("iflush")]: `${owner} request*`,
  };
}

export const pointToPoint = [
  ...functionsOf(
    {
      Recv: `${receive}, status*`,
      Irecv: `${receive}, request*`,
      Sendrecv: `${both}, status*`,
      Iprobe: "source, wanted tag, comm, flag*, status*",
      Wait: "request&, status*",
      Test: "request&, flag*, status*",
      Waitall: `number count, ${requests}, ${statuses}`,
    },
    { hot: true },
  ),
  ...functionsOf({
    ...sends("Send", "Standard"),
    ...sends("Ssend", "Synchronous"),
    ...sends("Bsend", "Buffered"),
    ...sends("Rsend", "Standard"),
    Recv_init: `${receive}, request*`,
    Isendrecv: `${both}, request*`,
    Sendrecv_replace: `${replacing}, status*`,
    Isendrecv_replace: `${replacing}, request*`,
    ...bufferCalls((verb) => `Buffer_${verb}`, ""),
    ...bufferCalls((verb) => `Comm_${verb}_buffer`, "comm,"),
    ...bufferCalls((verb) => `Session_${verb}_buffer`, "session,"),

    Psend_init:
      "psend buf partitions count datatype, destination dest, tag, comm, hints info, request*",
    Precv_init:
      "precv buf partitions count datatype, destination source, tag, comm, hints info, request*",
    Pready: "int partition, request",
    Pready_range: "int partition_low, int partition_high, request",
    Pready_list: "length, int[] array_of_partitions, request",
    Parrived: "request, int partition, flag*",

    Probe: "source, wanted tag, comm, status*",
    Mprobe: "source, wanted tag, comm, message*, status*",
    Improbe: "source, wanted tag, comm, flag*, message*, status*",
    Mrecv: "receive buf count datatype, message&, status*",
    Imrecv: "receive buf count datatype, message&, request*",

    Testall: `number count, ${requests}, flag*, ${statuses}`,
    Waitany: `number count, ${requests}, index* indx=index, status*`,
    Testany: `number count, ${requests}, index* indx=index, flag*, status*`,
    Waitsome: some(requests),
    Testsome: some(requests),
    Start: "request&",
    Startall: `number count, ${requests}`,
    Cancel: "request-ref request",
    Request_free: "request&",
    Request_get_status: "request, flag*, status*",
    Request_get_status_all: `number count, ${kept}, flag*, ${statuses}`,
    Request_get_status_any: `number count, ${kept}, index* indx=index, flag*, status*`,
    Request_get_status_some: some(kept),
    Grequest_start:
      "query-fn query_fn, free-fn free_fn, cancel-fn cancel_fn, state extra_state, request*",
    Grequest_complete: "request",

    Get_count: "status, datatype, count*",
    Get_elements: "status, datatype, count*",
    Get_elements_x: ["status, datatype, long* count", { as: "get_elements" }],
    Test_cancelled: "status, flag*",
    Status_set_cancelled: "status&, flag",
    Status_get_source: "status, int*:rank source",
    Status_get_tag: "status, int*:tag tag",
    Status_get_error: "status, int*:error error",
    Status_set_source: "status&, int:rank source",
    Status_set_tag: "status&, int:tag tag",
    Status_set_error: "status&, int:error error",
    Status_set_elements: "status&, datatype, count",
    Status_set_elements_x: ["status&, datatype, long count", { as: "status_set_elements" }],
  }),
];
