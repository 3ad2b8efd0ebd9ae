/** Looks over an outside device or protocol, so that a fault in it is a message, not a crash. */
import { spawnSync } from "node:child_process";
import { UserError } from "../util/errors.js";
import { nativeFile } from "../util/paths.js";
import type { Adapter, Probe, RefusedAdapter } from "../kernel/hooks/device.js";
import { mechanisms, type Protocol } from "../kernel/hooks/protocol.js";

const LOAD_SECONDS = 20;
const LEAST_PACKET = 256;

export function vetted(found: Probe, plugin: string): Probe {
  if (typeof found === "object" && found !== null && "refusal" in found) return found;
  if (!Array.isArray(found))
    throw new UserError("probe must give a list of adapters, or { refusal }");
  return (found as (Adapter | RefusedAdapter)[]).map((adapter) => {
    if (typeof adapter?.name !== "string") throw new UserError("an adapter has no name");
    if ("refusal" in adapter) return adapter;
    const missing = whatItLacks(adapter);
    if (missing) throw new UserError(`the adapter ${adapter.name} needs ${missing}`);
    const fault = whyNotLoadable("device", adapter.module);
    return fault ? { name: adapter.name, refusal: `plugin ${plugin}: ${fault}` } : adapter;
  });
}

function whatItLacks({ module, reach, capabilities }: Partial<Adapter>): string | undefined {
  if (typeof module !== "string") return "a module: the path of its shared object";
  if (reach !== "host" && reach !== "network") return 'a reach: "host" or "network"';
  if (!(Number(capabilities?.maxPacket) >= LEAST_PACKET))
    return `capabilities.maxPacket, of at least ${LEAST_PACKET}`;
  const unset = (["fragment", "buffer", "unasked"] as const).find(
    (key) => !(Number(capabilities?.prefers?.[key]) >= 0),
  );
  return unset && `capabilities.prefers.${unset}, in bytes`;
}

const goodProtocols = new Set<string>();

/** Both ends of a link must have the same protocols, so one that is at fault cannot be passed over. */
export function vetProtocol({ name, mechanism, module, priority, fragmentBytes }: Protocol): void {
  if (!mechanisms.includes(mechanism))
    throw new UserError(`the protocol ${name} needs a mechanism: one of ${mechanisms.join(", ")}`);
  if (typeof priority !== "number" || typeof fragmentBytes !== "number")
    throw new UserError(`the protocol ${name} needs a priority and fragmentBytes`);
  if (module === undefined || goodProtocols.has(module)) return;
  const fault = whyNotLoadable("protocol", module);
  if (fault) throw new UserError(fault);
  goodProtocols.add(module);
}

/** A module runs code as it loads, so the first to load it is a process that can be spared. */
function whyNotLoadable(kind: "device" | "protocol", module: string): string | undefined {
  const { status, signal, stderr, error } = spawnSync(nativeFile("smc-inspect"), [kind, module], {
    encoding: "utf8",
    timeout: LOAD_SECONDS * 1000,
    killSignal: "SIGKILL",
  });
  if (status === 0) return undefined;
  if (error && signal) return `${module} did not load in ${LOAD_SECONDS} s`;
  if (signal) return `${module} crashes as it loads (${signal})`;
  return error?.message ?? (stderr.trim() || `${module} exits as it loads`);
}
