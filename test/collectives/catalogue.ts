/** The built-in algorithms, as a job with no config has them. */
import plugin from "../../plugins/collectives/index.js";

const added = [];
plugin.apply(
  { collective: { tap: (_, tap) => tap({ add: (...items) => added.push(...items) }) } },
  {},
);

export const algorithms = added.filter((it) => "schedule" in it);
export const operations = [...new Set(algorithms.map((it) => it.operation))];
export const of = (operation) => algorithms.filter((it) => it.operation === operation);
export const named = (operation, name) => of(operation).find((it) => it.name === name);
