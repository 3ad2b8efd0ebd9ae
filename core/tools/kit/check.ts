/** `smc plugins check`: finds what a name stands for, and runs the suite for devices or for protocols. */
import type { Kernel } from "../../kernel/kernel.js";
import { UserError } from "../../util/errors.js";
import { checkDevice } from "./check-device.js";
import { checkProtocols } from "./check-protocol.js";

/** `runOptions` are those of `smc run`, such as --hosts. */
export async function check(
  kernel: Kernel,
  name: string,
  runOptions: readonly string[],
): Promise<void> {
  kernel.config.sources.devices = "plugins check";
  for (const [id, { on, source }] of Object.entries(kernel.config.plugins)) {
    if (id === name && !on) throw new UserError(`${name} is turned off in ${source}`);
    if (!on || kernel.isBuiltIn(id)) continue;
    const { plugin } = await kernel.load(id);
    if (id !== name && plugin.name !== name) continue;
    // The name of an outside plugin, or of its package, stands for its first device.
    const device = kernel.collect("device").find((it) => it.plugin === plugin.name);
    return device
      ? checkDevice(kernel, device.item.name, runOptions)
      : checkProtocols(kernel, plugin.name, runOptions);
  }
  const isProtocol = kernel.builtIns.some((it) => it.name === name && it.hook === "protocol");
  return (isProtocol ? checkProtocols : checkDevice)(kernel, name, runOptions);
}
