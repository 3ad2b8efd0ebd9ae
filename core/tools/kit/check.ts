/** `smc plugins check`: the conformance suite (native/tools/conformance), and then a job through the engine. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { UserError } from "../../util/errors.js";
import type { Kernel } from "../../kernel/kernel.js";
import { findAdapters } from "../../job/devices.js";
import type { Report } from "../../monitor/report.js";
import { nativeFile, root } from "../../util/paths.js";

/** As kMembers in native/tools/conformance/rig.h. One more rank plays a stranger. */
const MEMBERS = 3;
const JOB_SECONDS = "120";

/** `runOptions` are those of `smc run`, such as --hosts. */
export async function checkDevice(
  kernel: Kernel,
  name: string,
  runOptions: readonly string[],
): Promise<void> {
  const device = await deviceNamed(kernel, name);
  kernel.config.devices = [device];
  kernel.config.sources.devices = "plugins check";
  const { offer } = (await findAdapters(kernel))[0]!;
  // With options, the job may run on other hosts, which then speak for themselves.
  if ("refusal" in offer && runOptions.length === 0)
    throw new UserError(`${device} cannot be checked here: ${offer.refusal}`, 1);

  async function run(ranks: number, ...words: string[]): Promise<void> {
    const command = ["run", "-n", String(ranks), "--devices", device, ...runOptions, ...words];
    const job = spawn(process.execPath, [join(root, "bin/smc"), ...command], {
      stdio: ["ignore", "inherit", "inherit"],
    });
    const stop = (signal: NodeJS.Signals): void => void job.kill(signal);
    process.on("SIGTERM", stop);
    const [status] = (await once(job, "close")) as [number | null];
    process.off("SIGTERM", stop);
    if (status === 2) throw new UserError(`${device} was not checked`);
    if (status !== 0) throw new UserError(`${device} does not conform`, 1);
  }

  const meetsStrangers = !("reach" in offer) || offer.reach === "network";
  await run(MEMBERS + Number(meetsStrangers), nativeFile("smc-conformance"));

  const folder = mkdtempSync(join(tmpdir(), "smc-check-"));
  try {
    const file = join(folder, "report.json");
    await run(
      2,
      "--timeout",
      JOB_SECONDS,
      "--report",
      file,
      join(root, "core/tools/kit/messages.ts"),
    );
    const { links } = JSON.parse(readFileSync(file, "utf8")) as Report;
    const protocols = new Set(links.flatMap((link) => Object.keys(link.protocols)));
    console.log(`${"ok".padEnd(12)} carries a job by ${[...protocols].join(", ")}`);
  } finally {
    rmSync(folder, { recursive: true });
  }
  console.log(`${device} conforms`);
}

/** The name of an outside plugin, or of its package, stands for its first device. */
async function deviceNamed(kernel: Kernel, name: string): Promise<string> {
  for (const [id, { on, source }] of Object.entries(kernel.config.plugins)) {
    if (id === name && !on) throw new UserError(`${name} is turned off in ${source}`);
    if (!on || kernel.isBuiltIn(id)) continue;
    const { plugin } = await kernel.load(id);
    if (id !== name && plugin.name !== name) continue;
    const device = kernel.collect("device").find((it) => it.plugin === plugin.name);
    if (device) return device.item.name;
    throw new UserError(
      `${name} adds no device, and this suite is for devices. For algorithms there is \`smc verify\`.`,
    );
  }
  return name;
}
