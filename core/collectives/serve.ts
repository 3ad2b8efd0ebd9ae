/** Answers a rank's "give me this schedule". */
import type { Wire } from "../control/messages.js";
import { blame } from "../kernel/hooks.js";
import type { Catalogue } from "./catalogue.js";
import { lower } from "./schedule/lower.js";
import type { WorldHardware } from "./world-hardware.js";
import { operations } from "../kernel/hooks/operations.js";
import { range } from "../util/range.js";
import { fromRuns } from "../util/runs.js";

/**
 * Most programs use one root, so root 0 comes alone. Others come in batches, and a root that rotates
 * then costs a request only now and then.
 */
const ROOTS_PER_ANSWER = 16;

/** Ranks of several worlds must come to the same algorithm, whatever their own are like. */
const OF_CONNECTIONS = { oversubscribed: false, multicast: false };

export function serveSchedules(
  catalogue: Catalogue,
  query: Wire<"ScheduleQuery">,
  note: (text: string) => void,
  world?: WorldHardware,
): Wire<"Schedules"> {
  const { operation, root, bytes, commutative, inPlace } = query;
  const { pinned, connected, hosts, members, ...rest } = query.shape;
  const hardware = connected ? undefined : world?.of(fromRuns(members));
  const place = { ...rest, hosts: fromRuns(hosts), hardware };
  if (connected) catalogue = catalogue.withTraits(OF_CONNECTIONS);
  const { algorithm, shape, segments, minBytes, maxBytes, passedOver } = catalogue.choose(
    operation,
    { ...place, commutative },
    bytes,
    pinned,
  );

  // Only the root is ever in place, and across an intercommunicator few roots are possible.
  const batched = root > 0 && !inPlace && shape.remoteSize === 0;
  const firstRoot = batched ? root - ((root - 1) % ROOTS_PER_ANSWER) : root;
  const count = batched ? Math.min(ROOTS_PER_ANSWER, shape.size - firstRoot) : 1;
  const schedules = range(count, firstRoot).map((each) => {
    const occasion = { ...place, ...shape, root: each, segments, inPlace };
    if (!algorithm.builtIn) catalogue.prover!.beforeUse(algorithm, occasion, note);
    return blame(algorithm, () => lower(operation, algorithm.item, occasion, algorithm.builtIn));
  });

  const { name } = algorithm.item;
  if (place.rank === 0) {
    const { sizesAgree, root: rooted } = operations[operation];
    const call =
      sizesAgree && shape.remoteSize === 0 ? `${operation} of ${bytes} bytes` : operation;
    const roots = !rooted
      ? ""
      : count === 1
        ? `, root ${root}`
        : `, roots ${firstRoot}-${firstRoot + count - 1}`;
    note(
      `${call} on ${shape.size} ranks${roots}: ${name}${passedOver ? `, since ${passedOver}` : ""}`,
    );
  }
  return { algorithm: name, minBytes, maxBytes, firstRoot, schedules };
}
