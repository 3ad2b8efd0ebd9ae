/** From a provider's entry to an adapter, by way of opening it once. */
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { builtInModule, KIB, MIB, type Adapter, type RefusedAdapter } from "smc/plugin";
import { usualCache } from "../vendor/registration-cache.js";
import type { Entry } from "./conf.js";

export interface Tuning {
  /** The registered buffers of one link, in bytes each way. */
  bufferSize: number;
  /** The most bytes in one RDMA write. */
  writeSize: number;
  cache?: typeof usualCache;
}

export const usualTuning: Tuning = { bufferSize: 256 * KIB, writeSize: MIB };
const OPEN_SECONDS = 20;

export function whyNotBuilt(): string | undefined {
  if (existsSync(builtInModule("dat.so"))) return undefined;
  const folder = resolve(fileURLToPath(new URL("..", import.meta.url)));
  return (
    "SMC was built without the DAT headers. To add the device, install them (Debian: " +
    `libdapl-dev) and run: npm run build (in ${folder})`
  );
}

export async function adapterFor(
  entry: Entry,
  { bufferSize, writeSize, cache = usualCache }: Tuning,
): Promise<Adapter | RefusedAdapter> {
  const { name, library, parameters, threadSafe } = entry;
  const refusal = await whyNotOpen(entry);
  if (refusal) return { name, refusal };
  return {
    name,
    description: `uDAPL through ${library.replace(/.*\//, "")} "${parameters}"`,
    module: builtInModule("dat.so"),
    reach: "network",
    capabilities: {
      maxPacket: MIB,
      transfers: true,
      // Every slot is pinned, and as large as a fragment. A transfer registers memory on both sides.
      prefers: { fragment: 8 * KIB, buffer: bufferSize, unasked: 64 * KIB, transfer: 256 * KIB },
    },
    settings: () => ({
      name,
      library,
      parameters,
      thread_safe: Number(threadSafe),
      write_size: writeSize,
      ...cache,
    }),
  };
}

function whyNotOpen({ name, library, parameters, threadSafe }: Entry): Promise<string | undefined> {
  const words = [name, library, parameters, threadSafe ? "threadsafe" : "nonthreadsafe"];
  const limits = { timeout: OPEN_SECONDS * 1000, killSignal: "SIGKILL" } as const;
  return new Promise((answer) => {
    execFile(builtInModule("smc-dat-probe"), words, limits, (error, stdout, stderr) => {
      if (!error) return answer(undefined);
      if (error.killed) return answer(`${library} did not open it in ${OPEN_SECONDS} s`);
      if (error.signal) return answer(`${library} crashes as it opens it (${error.signal})`);
      const lines = `${stdout}${stderr}`.split("\n").filter((line) => line.trim());
      const reason = lines.pop() ?? error.message;
      // What the provider printed usually says more than its status.
      answer(lines[0] ? `${reason} (${lines[0].trim()})` : reason);
    });
  });
}
