/** Reads lists such as "bcast,allreduce=ring", by which commands are told which algorithms to take. */
import { operationNamed, type Catalogue, type Offered } from "./catalogue.js";
import { operationNames } from "../kernel/hooks/operations.js";

/** With no list, all of them. */
export function algorithmsIn(
  catalogue: Catalogue,
  list: string | undefined,
  where: string,
): Offered[] {
  const listed = (list?.split(",") ?? operationNames).flatMap((entry) => {
    const [key, name] = entry.trim().split("=");
    const operation = operationNamed(key!, where);
    return name === undefined ? catalogue.of(operation) : catalogue.require(operation, name, where);
  });
  return [...new Set(listed)];
}
