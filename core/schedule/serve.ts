/** Answers a rank's "give me this schedule". */
import type { Wire } from "../control/messages.js";
import { blame } from "../kernel/hooks.js";
import type { Catalogue } from "./catalogue.js";
import { draft } from "./draft.js";
import { lower } from "./lower.js";
import { operations } from "./operations.js";

/** A root that rotates then costs a request only now and then. */
const ROOTS_PER_ANSWER = 16;

export function serveSchedules(
  catalogue: Catalogue,
  query: Wire<"ScheduleQuery">,
  note: (text: string) => void,
): Wire<"Schedules"> {
  const { operation, root, commutative, inPlace } = query;
  const shape = { ...query.shape, commutative };
  const { algorithm, segments, minBytes, maxBytes, passedOver } = catalogue.choose(
    operation,
    shape,
    query.bytes,
  );
  const { name } = algorithm.item;
  if (shape.rank === 0) {
    const instead = passedOver ? `, since ${passedOver} cannot serve this call` : "";
    note(`${operation} of ${query.bytes} bytes on ${shape.size} ranks: ${name}${instead}`);
  }

  // Only the root is ever in place, and across an intercommunicator few roots are possible.
  const batched = operations[operation].root !== undefined && !inPlace && shape.remoteSize === 0;
  const firstRoot = batched ? root - (root % ROOTS_PER_ANSWER) : root;
  const length = batched ? Math.min(ROOTS_PER_ANSWER, shape.size - firstRoot) : 1;
  const schedules = Array.from({ length }, (_, index) =>
    blame(algorithm, () =>
      lower(draft(algorithm.item, { ...shape, root: firstRoot + index, segments, inPlace })),
    ),
  );
  return { algorithm: name, minBytes, maxBytes, firstRoot, schedules };
}
