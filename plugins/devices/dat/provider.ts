/** "smc/dat": for packages that ship a uDAPL 2.0 provider. */
import { existsSync } from "node:fs";
import { isAbsolute } from "node:path";
import type { Adapter, Device } from "smc/plugin";
import { adapterFor, usualTuning, whyNotBuilt, type Tuning } from "./adapter.js";

/** What a line of dat.conf would say, and a little more. */
export interface DatProvider extends Partial<Omit<Tuning, "cache">> {
  /** The adapter, as users write it in a device list. */
  name: string;
  /** The shared object that exports dat_provider_init. */
  library: string;
  /** What dat_provider_init is given. */
  parameters?: string;
  /** One line for `smc devices`. */
  description?: string;
  /** By default "network". */
  reach?: Adapter["reach"];
}

/** A device that registers the provider with libdat2 in each rank, and runs the dat device on it. */
export function datDevice(provider: DatProvider): Device {
  const { name, library, parameters = "", description, reach = "network" } = provider;
  const { bufferSize = usualTuning.bufferSize, writeSize = usualTuning.writeSize } = provider;
  return {
    name,
    async probe() {
      const refusal = whyNotBuilt();
      if (refusal) return { refusal };
      if (isAbsolute(library) && !existsSync(library))
        return { refusal: `there is no ${library}. To build it, run: npm rebuild` };
      const entry = { name, library, parameters, threadSafe: false };
      const adapter = await adapterFor(entry, { bufferSize, writeSize });
      if ("refusal" in adapter) return [adapter];
      return [{ ...adapter, description: description ?? adapter.description, reach }];
    },
  };
}
