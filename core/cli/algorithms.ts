/** smc algorithms */
import type { Command } from "commander";
import type { Conditions } from "../kernel/hooks/collective.js";
import { Catalogue, type Offered } from "../collectives/catalogue.js";
import type { OperationName } from "../kernel/hooks/operations.js";
import { formatSize } from "../util/sizes.js";
import { algorithmsIn } from "../collectives/filter.js";
import { table } from "../util/table.js";
import type { Startup } from "../config/startup.js";

export function define(command: Command, startup: Startup): void {
  command
    .argument("[OPERATIONS]", "only these, such as bcast,allreduce")
    .option("--rules", "list the selection rules instead, in the order in which they are tried")
    .action(async (list: string | undefined, options: { rules?: true }) => {
      const catalogue = await Catalogue.load(await startup.startKernel());
      const algorithms = algorithmsIn(catalogue, list, "algorithms");
      const sections = [...new Set(algorithms.map(({ item }) => item.operation))].map(
        (operation) => {
          const rows = options.rules
            ? ruleRows(catalogue, operation)
            : algorithms
                .filter(({ item }) => item.operation === operation)
                .map((it) => algorithmRow(catalogue, it));
          return [operation, ...table(rows).map((row) => `  ${row}`)].join("\n");
        },
      );
      console.log(sections.join("\n\n"));
    });
}

function algorithmRow(catalogue: Catalogue, algorithm: Offered): string[] {
  const { operation, name, alias, description = "", needs, reproducible } = algorithm.item;
  const remarks = [
    alias && `also called ${alias}`,
    needs?.commutative && "commutative operations only",
    reproducible && "reproducible",
    !algorithm.builtIn && `from ${algorithm.plugin}`,
    catalogue.forcedFor(operation) === algorithm && "forced",
  ].filter(Boolean);
  const number = String(catalogue.of(operation).indexOf(algorithm));
  return [
    number,
    name,
    `${description}${remarks.length > 0 ? ` (${remarks.join("; ")})` : ""}`.trim(),
  ];
}

function ruleRows(catalogue: Catalogue, operation: OperationName): string[][] {
  const forced = catalogue.forcedFor(operation);
  return [
    ...(forced ? [[forced.item.name, "forced"]] : []),
    ...catalogue
      .rulesFor(operation)
      .map(({ algorithm, conditions }) => [algorithm.item.name, describe(conditions)]),
    ["(otherwise)", "the first algorithm that can serve the call"],
  ];
}

function describe({
  minBytes,
  maxBytes,
  minRanks,
  maxRanks,
  layout,
  crowded,
  multicast,
}: Conditions): string {
  const span = (
    unit: string,
    show: (bound: number) => string,
    min?: number,
    max?: number,
  ): string => {
    if (min === undefined) return max === undefined ? "" : `up to ${show(max)} ${unit}`;
    if (max === undefined) return `from ${show(min)} ${unit}`;
    return `${show(min)}${min === max ? "" : ` to ${show(max)}`} ${unit}`;
  };
  const parts = [
    layout,
    crowded !== undefined && (crowded ? "oversubscribed" : "not oversubscribed"),
    multicast !== undefined && (multicast ? "with multicast" : "without multicast"),
    span("ranks", String, minRanks, maxRanks),
    span("bytes", formatSize, minBytes, maxBytes),
  ];
  return parts.filter(Boolean).join(", ") || "any call";
}
