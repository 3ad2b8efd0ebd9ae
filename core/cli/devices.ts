/** smc devices */
import type { Command } from "commander";
import { UserError } from "../util/errors.js";
import type { Device, Probe } from "../kernel/hooks/device.js";
import type { Contribution } from "../kernel/hooks.js";
import type { Kernel } from "../kernel/kernel.js";
import { probe } from "../job/devices.js";
import { describeProtocols, protocolTable } from "../job/protocol-table.js";
import { table } from "../util/table.js";
import type { Startup } from "../config/startup.js";

type Row = [name: string, state: "ready" | "unavailable" | "absent" | "off", detail: string];

export function define(command: Command, startup: Startup): void {
  command
    .option("--all", "also list the adapters whose hardware is not in this host")
    .action(async ({ all }: { all?: boolean }) => {
      const kernel = await startup.startKernel();
      await kernel.loadBuiltIns("device");
      const probed = await Promise.all(kernel.collect("device").map((it) => rowsOf(kernel, it)));
      const rows = [...probed.flat(), ...turnedOff(kernel)];
      console.log(table(rows.filter(([, state]) => all || state !== "absent")).join("\n"));
    });
}

async function rowsOf(kernel: Kernel, device: Contribution<Device>): Promise<Row[]> {
  const { name } = device.item;
  // One plugin's fault must not hide the other devices.
  const found = await probe(device).catch((error: unknown): Probe => {
    if (!(error instanceof UserError)) throw error;
    return { refusal: error.message.replace(/\s*\n\s*/g, " ") };
  });
  if ("refusal" in found) return [[name, "unavailable", found.refusal]];
  if (found.length === 0) return [[name, "unavailable", "it has no adapter here"]];
  return Promise.all(
    found.map(async (adapter): Promise<Row> => {
      if ("refusal" in adapter)
        return [adapter.name, adapter.absent ? "absent" : "unavailable", adapter.refusal];
      const protocols = describeProtocols(await protocolTable(kernel, adapter, 2));
      return [adapter.name, "ready", `${adapter.description}; ${protocols}`];
    }),
  );
}

function turnedOff(kernel: Kernel): Row[] {
  return kernel.builtIns
    .filter(({ name, hook }) => hook === "device" && !kernel.isOn(name))
    .map(({ name }) => [name, "off", `turned off in ${kernel.config.plugins[name]?.source}`]);
}
