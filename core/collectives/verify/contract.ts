/** What MPI promises of each operation: what the buffers hold before it, and what they must after. */
import { buffersOf, type Occasion } from "../schedule/draft.js";
import { operations } from "../../kernel/hooks/operations.js";
import { range } from "../../util/range.js";
import { wholeBlock, type Block } from "./memory.js";
import type { Role, Scenario } from "./scenario.js";
import type { Terms } from "./terms.js";

/** The reduction of one block of these ranks' inputs, in this order. With none, the output is left alone. */
export interface Due {
  ranks: readonly number[];
  block: number;
}

export interface Contract {
  input: Block[];
  output: Block[];
  due: Due[];
  /**
   * The groups of an intercommunicator cut a reduce_scatter's vector differently, so there each block is
   * taken as this many, which gives both the same number.
   */
  width: number;
}

export function contractOf(
  scenario: Scenario,
  role: Role,
  occasion: Occasion,
  terms: Terms,
): Contract {
  const operation = operations[scenario.operation];
  const width = scenario.operation === "reduce_scatter" ? Math.max(1, occasion.remoteSize) : 1;
  const buffers = buffersOf(operation, occasion);
  const [inputs, outputs] = [buffers.input, buffers.output].map(({ buffer, count }) =>
    range(buffer.present ? count * width : 0),
  );
  const given = (block: number): Block =>
    wholeBlock(sizeLabel(scenario, role.rank, block), terms.input(role.rank, block));

  const due = outputs!.map((block) => dueIn(scenario, role, occasion.rank * width, block));
  const output = due.map(({ ranks, block }) =>
    wholeBlock(sizeLabel(scenario, ranks[0] ?? role.rank, block)),
  );
  const input = inputs!.map(given);
  if (operation.root === "shared" && role.rank === scenario.root) output[0] = given(0);
  if (!occasion.inPlace || scenario.operation === "reduce_scatter")
    return { input, output, due, width };

  // A scatter's root keeps its block where it is. Elsewhere the input lies in the output.
  if (operation.root === "input") return { input, output: [], due: [], width };
  output.splice(operation.input === operation.output ? 0 : role.rank, input.length, ...input);
  return { input: [], output, due, width };
}

/** `own` is the number of this rank's first block in an input that has some for each rank. */
function dueIn(scenario: Scenario, { rank, peers }: Role, own: number, block: number): Due {
  switch (scenario.operation) {
    case "barrier":
    case "bcast":
      return { ranks: [scenario.root], block: 0 };
    case "reduce":
    case "allreduce":
      return { ranks: peers, block: 0 };
    case "scan":
      return { ranks: range(rank + 1), block: 0 };
    case "exscan":
      return { ranks: range(rank), block: 0 };
    case "reduce_scatter":
      return { ranks: peers, block: own + block };
    case "gather":
    case "gatherv":
    case "allgather":
    case "allgatherv":
      return { ranks: [peers[block]!], block: 0 };
    case "scatter":
    case "scatterv":
      return { ranks: [scenario.root], block: own };
    case "alltoall":
    case "alltoallv":
      return { ranks: [peers[block]!], block: own };
    case "neighbor_allgather":
    case "neighbor_alltoall":
      return dueFromNeighbor(scenario, rank, block);
  }
}

function dueFromNeighbor({ operation, topology }: Scenario, rank: number, block: number): Due {
  const { cartesian, sources, destinations } = topology!;
  const source = sources[rank]![block]!;
  if (source < 0) return { ranks: [], block };
  if (operation === "neighbor_allgather") return { ranks: [source], block: 0 };
  if (cartesian) return { ranks: [source], block: block ^ 1 };
  // Repeated edges pair off in order.
  const repeat = sources[rank]!.slice(0, block).filter((it) => it === source).length;
  const edges = destinations[source]!.flatMap((to, index) => (to === rank ? [index] : []));
  return { ranks: [source], block: edges[repeat]! };
}

/** Two blocks of input have the same label only if no call can give them different sizes. */
function sizeLabel({ operation, size, inPlace }: Scenario, rank: number, block: number): number {
  const { scattered, reduces } = operations[operation];
  const pair = (a: number, b: number): number => a * 2 ** 26 + b;
  if (operation === "reduce_scatter") return block;
  if (operation === "alltoallv" && inPlace)
    return pair(Math.min(rank, block), Math.max(rank, block));
  if (scattered) return pair(rank, block);
  return reduces || rank < size ? 0 : 1;
}
