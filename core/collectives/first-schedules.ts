/** The schedules that come with a rank's plan, so that its first collectives wait for no agent. */
import type { Wire } from "../control/messages.js";
import { operationNames, operations, type OperationName } from "../kernel/hooks/operations.js";
import { UserError } from "../util/errors.js";
import { runsOf } from "../util/runs.js";
import type { Catalogue } from "./catalogue.js";
import { renumbered } from "./schedule/hardware.js";
import { serveSchedules } from "./serve.js";
import type { WorldHardware } from "./world-hardware.js";

type Form = Pick<Wire<"ScheduleQuery">, "operation" | "commutative" | "inPlace">;

const form = (operation: OperationName, inPlace = false, commutative = true): Form => ({
  operation,
  commutative,
  inPlace,
});

/** With the shortest blocks. Making a communicator is an allgather. */
const common = [
  ...(["barrier", "bcast", "reduce", "allreduce", "allgather"] as const).map((it) => form(it)),
  form("allreduce", true),
];

/** In a larger job, drafting these for every rank would delay the start more than it gains. */
const MOST_RANKS = 512;

/** A job of one rank may have no agent at all, so it gets every schedule. */
function everyForm(): Form[] {
  return operationNames.flatMap((name) => {
    const { input, output, reduces } = operations[name];
    if (output === "sources") return [];
    const places = input === "none" || output === "none" ? [false] : [false, true];
    return places.flatMap((inPlace) =>
      (reduces ? [true, false] : [true]).map((commutative) => form(name, inPlace, commutative)),
    );
  });
}

export function firstSchedules(
  catalogue: Catalogue,
  rank: number,
  hosts: readonly number[],
  hardware?: WorldHardware,
): Wire<"FirstSchedules">[] {
  const size = hosts.length;
  // An outside algorithm is proved, and blamed, when a program first uses it.
  if (catalogue.prover || size > MOST_RANKS) return [];
  const shape = {
    size,
    rank,
    remoteSize: 0,
    hosts: runsOf(renumbered(hosts)),
    members: [{ first: 0, step: 1, count: size, each: 1 }],
    sources: [],
    destinations: [],
    cartesian: false,
    pinned: "",
    connected: false,
  };
  return (size === 1 ? everyForm() : common).flatMap((it) => {
    try {
      const served = serveSchedules(
        catalogue,
        { ...it, shape, root: 0, bytes: 0 },
        () => {},
        hardware,
      );
      return { ...it, ...served, ...(size === 1 && { maxBytes: Infinity }) };
    } catch (error) {
      // With no algorithm for it, that is an error only for a program that makes the call.
      if (error instanceof UserError) return [];
      throw error;
    }
  });
}
