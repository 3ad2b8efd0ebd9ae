/** smc devices */
import type { Command } from "commander";
import { builtIns } from "../../plugins/index.js";
import { probe } from "../launch/devices.js";
import { describeProtocols, protocolTable } from "../launch/protocol-table.js";
import { startKernel } from "./config-options.js";
import { table } from "./table.js";

export function define(command: Command): void {
  command.action(async () => {
    const kernel = await startKernel({});
    await kernel.loadBuiltIns("device");
    const rows: string[][] = [];
    for (const device of kernel.collect("device")) {
      const found = await probe(device);
      const adapters = "refusal" in found ? [{ name: device.item.name, ...found }] : found;
      if (adapters.length === 0)
        rows.push([device.item.name, "unavailable", "it has no adapter here"]);
      for (const adapter of adapters) {
        if ("refusal" in adapter) rows.push([adapter.name, "unavailable", adapter.refusal]);
        else
          rows.push([
            adapter.name,
            "ready",
            `${adapter.description}; ${describeProtocols(await protocolTable(kernel, adapter, 2))}`,
          ]);
      }
    }
    for (const { name, hook } of builtIns) {
      if (hook === "device" && !kernel.isOn(name))
        rows.push([name, "off", `turned off in ${kernel.config.plugins[name]?.source}`]);
    }
    console.log(table(rows).join("\n"));
  });
}
