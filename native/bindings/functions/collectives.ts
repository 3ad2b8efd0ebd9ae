/** The collectives. One implementation serves the blocking, non-blocking and persistent form. */
import { functionsOf, type Options, type Table } from "../table.js";

function forms(name: string, signature: string, as = name.toLowerCase()): Table {
  const form = (value: string): Options => ({ as, with: ["Form", value] });
  return {
    [name]: [signature, { ...form("Form{}"), hot: !/[vw]$|Neighbor/.test(name) }],
    [`I${name.toLowerCase()}`]: [`${signature}, form-request* request`, form("Form{&request_}")],
    [`${name}_init`]: [
      `${signature}, form-hints info, form-request* request`,
      form("Form{&request_, true}"),
    ],
  };
}

const give = "give sendbuf sendcount sendtype";
const take = "take recvbuf recvcount recvtype";
const givev = "givev sendbuf sendcounts sdispls sendtype";
const takev = "takev recvbuf recvcounts rdispls recvtype";
const w = (kind: string): string =>
  `give${kind} sendbuf sendcounts sdispls sendtypes, take${kind} recvbuf recvcounts rdispls recvtypes`;
const operands = "operands sendbuf recvbuf count datatype, op";

export const collectives = functionsOf({
  ...forms("Barrier", "comm"),
  ...forms("Bcast", "take buffer count datatype, root, comm"),
  ...forms("Gather", `${give}, ${take}, root, comm`),
  ...forms("Gatherv", `${give}, takev recvbuf recvcounts displs recvtype, root, comm`, "gather"),
  ...forms("Scatter", `${give}, ${take}, root, comm`),
  ...forms("Scatterv", `givev sendbuf sendcounts displs sendtype, ${take}, root, comm`, "scatter"),
  ...forms("Allgather", `${give}, ${take}, comm`),
  ...forms("Allgatherv", `${give}, takev recvbuf recvcounts displs recvtype, comm`, "allgather"),
  ...forms("Alltoall", `${give}, ${take}, comm`),
  ...forms("Alltoallv", `${givev}, ${takev}, comm`, "alltoall"),
  ...forms("Alltoallw", `${w("w")}, comm`, "alltoall"),

  ...forms("Reduce", `${operands}, root, comm`),
  ...forms("Allreduce", `${operands}, comm`),
  ...forms("Scan", `${operands}, comm`),
  ...forms("Exscan", `${operands}, comm`),
  ...forms("Reduce_scatter", "operandsv sendbuf recvbuf recvcounts datatype, op, comm"),
  ...forms(
    "Reduce_scatter_block",
    "operands sendbuf recvbuf recvcount datatype, op, comm",
    "reduce_scatter",
  ),

  ...forms("Neighbor_allgather", `${give}, ${take}, comm`),
  ...forms(
    "Neighbor_allgatherv",
    `${give}, ${takev.replace("rdispls", "rdispls=displs")}, comm`,
    "neighbor_allgather",
  ),
  ...forms("Neighbor_alltoall", `${give}, ${take}, comm`),
  ...forms("Neighbor_alltoallv", `${givev}, ${takev}, comm`, "neighbor_alltoall"),
  ...forms("Neighbor_alltoallw", `${w("w-aint")}, comm`, "neighbor_alltoall"),

  Op_create: "user-fn user_fn, flag commute, op*",
  Op_free: "op&",
  Op_commutative: "op, flag* commute",
  Reduce_local: "operands inbuf inoutbuf count datatype, op",
});
