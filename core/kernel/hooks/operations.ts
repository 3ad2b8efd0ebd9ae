/** The collective operations, and the blocks that each one's buffers hold. */

/** How many blocks: one, one for each rank, or one for each neighbour that sends or receives. */
type Blocks = "none" | "one" | "each" | "sources" | "destinations";

export interface Operation {
  input: Blocks;
  output: Blocks;
  /** It has a root, which alone has this buffer. In a broadcast every rank has the one buffer. */
  root?: "input" | "output" | "shared";
  reduces?: true;
  /** Blocks may differ in size and lie anywhere, so a step takes one at a time. */
  scattered?: true;
  /** Every rank knows the size of a block, or the mean, so it can take part in the choice of algorithm. */
  sizesAgree: boolean;
}

const table = {
  barrier: { input: "none", output: "none", sizesAgree: false },
  bcast: { input: "none", output: "one", root: "shared", sizesAgree: true },
  reduce: { input: "one", output: "one", root: "output", reduces: true, sizesAgree: true },
  allreduce: { input: "one", output: "one", reduces: true, sizesAgree: true },
  scan: { input: "one", output: "one", reduces: true, sizesAgree: true },
  exscan: { input: "one", output: "one", reduces: true, sizesAgree: true },
  /** Its input blocks may differ in size, but lie end to end. */
  reduce_scatter: { input: "each", output: "one", reduces: true, sizesAgree: true },
  gather: { input: "one", output: "each", root: "output", sizesAgree: true },
  gatherv: { input: "one", output: "each", root: "output", scattered: true, sizesAgree: false },
  scatter: { input: "each", output: "one", root: "input", sizesAgree: true },
  scatterv: { input: "each", output: "one", root: "input", scattered: true, sizesAgree: false },
  allgather: { input: "one", output: "each", sizesAgree: true },
  allgatherv: { input: "one", output: "each", scattered: true, sizesAgree: true },
  alltoall: { input: "each", output: "each", sizesAgree: true },
  /** Also serves MPI_Alltoallw. */
  alltoallv: { input: "each", output: "each", scattered: true, sizesAgree: false },
  /** These two also serve their v and w forms. */
  neighbor_allgather: { input: "one", output: "sources", scattered: true, sizesAgree: false },
  neighbor_alltoall: {
    input: "destinations",
    output: "sources",
    scattered: true,
    sizesAgree: false,
  },
} satisfies Record<string, Operation>;

/** The name of a collective operation, as config and selection tables write it. */
export type OperationName = keyof typeof table;
/** The buffers and properties of each collective operation. */
export const operations: Record<OperationName, Operation> = table;
/** The names of all collective operations. */
export const operationNames = Object.keys(table) as readonly OperationName[];

/** The built-in reductions. */
export const operators = [
  "sum",
  "prod",
  "min",
  "max",
  "land",
  "lor",
  "lxor",
  "band",
  "bor",
  "bxor",
  "minloc",
  "maxloc",
] as const;
export type Operator = (typeof operators)[number];
