/** Checks a plugin's protocols, on each adapter of the device list for which it adds one. */
import { parseArgs } from "node:util";
import { findAdapters } from "../../job/devices.js";
import { protocolTable, type ProtocolTable } from "../../job/protocol-table.js";
import type { Config } from "../../kernel/config.js";
import type { Kernel } from "../../kernel/kernel.js";
import { UserError } from "../../util/errors.js";
import { formatSize, MIB } from "../../util/sizes.js";
import { splitList } from "../../util/words.js";
import { runScript } from "./jobs.js";

/** Sizes are tried up to this far above a protocol's least. */
const SPAN = 4 * MIB;

export async function checkProtocols(
  kernel: Kernel,
  plugin: string,
  runOptions: readonly string[],
): Promise<void> {
  const { devices } = parseArgs({
    args: [...runOptions],
    options: { devices: { type: "string" } },
    strict: false,
  }).values;
  if (typeof devices === "string") kernel.config.devices = splitList(devices) as Config["devices"];

  let checked = 0;
  for (const { offer, adapter } of await findAdapters(kernel)) {
    if (!adapter) continue;
    const { reach, capabilities } = adapter.item;
    const added = (await kernel.collectAll("protocol", { ...capabilities, reach })).filter(
      (it) => it.plugin === plugin,
    );
    const table = await protocolTable(kernel, adapter.item, 2);
    for (const name of new Set(added.map(({ item }) => item.name))) {
      const sizes = sizesOf(name, table);
      if (!sizes) continue;
      console.log(`${name} on ${offer.listed}, from ${sizes.map(formatSize).join(" to ")} bytes:`);
      const carriers = await runScript(
        plugin,
        [...runOptions, "--devices", offer.listed],
        "protocol-suite.ts",
        ...sizes.map(String),
      );
      if (!carriers.includes(name))
        throw new UserError(
          `${name} carried no message on ${offer.listed}, so it was not checked. They went by ${carriers.join(", ")}: does it need a lower priority?`,
          1,
        );
      checked++;
    }
  }
  if (checked === 0)
    throw new UserError(
      `${plugin} adds no device, and no protocol for ${kernel.config.devices.join(" or ")}. Name another device with --devices. For algorithms there is \`smc verify\`.`,
    );
  console.log(`${plugin} conforms`);
}

/** The least and the most to try, leaving out the smallest sizes where an earlier row takes them. */
function sizesOf(name: string, { protocols }: ProtocolTable): [number, number] | undefined {
  const index = protocols.findIndex((it) => it.name === name);
  if (index < 0) return undefined;
  const { minBytes, maxBytes } = protocols[index]!;
  const least = protocols
    .slice(0, index)
    .reduce(
      (next, it) =>
        it.minBytes <= next && it.maxBytes < maxBytes ? Math.max(next, it.maxBytes + 1) : next,
      minBytes,
    );
  return [least, Math.min(maxBytes, least + SPAN)];
}
