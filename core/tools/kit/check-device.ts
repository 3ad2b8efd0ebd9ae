/** Checks a device: the conformance suite (native/tools/conformance), and then a job through the engine. */
import { findAdapters } from "../../job/devices.js";
import type { Kernel } from "../../kernel/kernel.js";
import { UserError } from "../../util/errors.js";
import { nativeFile } from "../../util/paths.js";
import { runCheck, runScript } from "./jobs.js";

/** As kMembers in native/tools/conformance. One more rank has the wrong secret. */
const MEMBERS = 3;

export async function checkDevice(
  kernel: Kernel,
  device: string,
  runOptions: readonly string[],
): Promise<void> {
  kernel.config.devices = [device];
  const { offer } = (await findAdapters(kernel))[0]!;
  // With options, the job may run on other hosts, which then speak for themselves.
  if ("refusal" in offer && runOptions.length === 0)
    throw new UserError(`${device} cannot be checked here: ${offer.refusal}`, 1);

  const options = ["--devices", device, ...runOptions];
  const meetsStrangers = !("reach" in offer) || offer.reach === "network";
  await runCheck(device, [
    "-n",
    String(MEMBERS + Number(meetsStrangers)),
    ...options,
    nativeFile("smc-conformance"),
  ]);
  const protocols = await runScript(device, options, "messages.ts");
  console.log(`${"ok".padEnd(12)} carries a job by ${protocols.join(", ")}`);
  console.log(`${device} conforms`);
}
