/** The functions with which a plugin defines an algorithm, one for each operation. */
import type { OperationName } from "../../kernel/hooks/operations.js";
import type { Algorithm, Definition } from "../../kernel/hooks/collective.js";

function definer(operation: OperationName): (definition: Definition) => Algorithm {
  return (definition) => ({ ...definition, operation });
}

export const barrier = definer("barrier");
export const bcast = definer("bcast");
export const reduce = definer("reduce");
export const allreduce = definer("allreduce");
export const scan = definer("scan");
export const exscan = definer("exscan");
export const reduceScatter = definer("reduce_scatter");
export const gather = definer("gather");
export const gatherv = definer("gatherv");
export const scatter = definer("scatter");
export const scatterv = definer("scatterv");
export const allgather = definer("allgather");
export const allgatherv = definer("allgatherv");
export const alltoall = definer("alltoall");
export const alltoallv = definer("alltoallv");
export const neighborAllgather = definer("neighbor_allgather");
export const neighborAlltoall = definer("neighbor_alltoall");
