/** The functions with which a plugin defines an algorithm, one for each operation. */
import type { OperationName } from "../../kernel/hooks/operations.js";
import type { Algorithm, Definition } from "../../kernel/hooks/collective.js";

function definer(operation: OperationName): (definition: Definition) => Algorithm {
  return (definition) => ({ ...definition, operation });
}

/** Defines an algorithm for MPI_Barrier. */
export const barrier = definer("barrier");
/** Defines an algorithm for MPI_Bcast. */
export const bcast = definer("bcast");
/** Defines an algorithm for MPI_Reduce. */
export const reduce = definer("reduce");
/** Defines an algorithm for MPI_Allreduce. */
export const allreduce = definer("allreduce");
/** Defines an algorithm for MPI_Scan. */
export const scan = definer("scan");
/** Defines an algorithm for MPI_Exscan. */
export const exscan = definer("exscan");
/** Defines an algorithm for MPI_Reduce_scatter and its _block form. */
export const reduceScatter = definer("reduce_scatter");
/** Defines an algorithm for MPI_Gather. */
export const gather = definer("gather");
/** Defines an algorithm for MPI_Gatherv. */
export const gatherv = definer("gatherv");
/** Defines an algorithm for MPI_Scatter. */
export const scatter = definer("scatter");
/** Defines an algorithm for MPI_Scatterv. */
export const scatterv = definer("scatterv");
/** Defines an algorithm for MPI_Allgather. */
export const allgather = definer("allgather");
/** Defines an algorithm for MPI_Allgatherv. */
export const allgatherv = definer("allgatherv");
/** Defines an algorithm for MPI_Alltoall. */
export const alltoall = definer("alltoall");
/** Defines an algorithm for MPI_Alltoallv and MPI_Alltoallw. */
export const alltoallv = definer("alltoallv");
/** Defines an algorithm for MPI_Neighbor_allgather and its v form. */
export const neighborAllgather = definer("neighbor_allgather");
/** Defines an algorithm for MPI_Neighbor_alltoall and its v and w forms. */
export const neighborAlltoall = definer("neighbor_alltoall");
