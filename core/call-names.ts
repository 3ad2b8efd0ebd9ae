/** The names under which calls are recorded. */
import { operationNames } from "./schedule/operations.js";

export async function callNames(): Promise<string[]> {
  const stems = [...operationNames, "send", "ssend", "recv", "probe"];
  return [
    ...stems.flatMap((name) => [name[0]!.toUpperCase() + name.slice(1), `I${name}`]),
    ...["Init", "Finalize", "Sendrecv", "Wait", "Comm_split"],
  ].map((name) => `MPI_${name}`);
}
