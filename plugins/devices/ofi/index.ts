import { existsSync } from "node:fs";
import { builtInModule, definePlugin, KIB, MIB } from "smc/plugin";
import type { Adapter, Capabilities, Probe, RefusedAdapter } from "smc/plugin";
import { cacheOptions } from "../vendor/registration-cache.js";
import { findDomains, type Domain } from "./domains.js";

/** What the module puts around a packet. */
const HEADER_BYTES = 48;

function capabilitiesOf({ core, rma, longestMessage }: Domain): Capabilities {
  // Over sockets each message costs system calls, and a transfer takes three more than a copy does.
  // Elsewhere a provider has buffers of a few pages.
  const sizes =
    core === "tcp"
      ? { fragment: 132 * KIB, buffer: MIB, unasked: 260 * KIB, transfer: 260 * KIB }
      : { fragment: 8 * KIB, buffer: 256 * KIB, unasked: 32 * KIB, transfer: 32 * KIB };
  return {
    maxPacket: Math.min(MIB, longestMessage - HEADER_BYTES),
    transfers: rma,
    prefers: { ...sizes, wholeTransfers: core !== "shm" },
  };
}

export default definePlugin({
  name: "ofi",
  apiVersion: 1,
  description: "InfiniBand, RoCE, EFA, Omni-Path, Slingshot and any other libfabric provider",
  options: {
    provider: {
      description: "Only this provider's domains are adapters, such as verbs, efa, cxi or tcp.",
      type: "string",
      minLength: 1,
    },
    library: {
      description: "The libfabric to load.",
      type: "string",
      minLength: 1,
      default: "libfabric.so.1",
    },
    receive_buffers: {
      description: "Buffers of one fragment each that a rank keeps posted, for all of its peers.",
      type: "integer",
      minimum: 2,
      maximum: 65536,
      default: 16,
    },
    connect_timeout: {
      description: "Seconds to wait for a peer's first answer.",
      type: "integer",
      minimum: 1,
      maximum: 86400,
      default: 60,
    },
    ...cacheOptions,
  },

  apply(hooks, { provider, ...settings }) {
    const module = builtInModule("ofi.so");

    function adapterFor(domain: Domain, index: number): Adapter | RefusedAdapter {
      const [name, description] = [`ofi${index}`, `${domain.provider} on ${domain.name}`];
      if (domain.refusal) return { name, refusal: `${description}: ${domain.refusal}` };
      return {
        name,
        description,
        module,
        reach: domain.core === "shm" || domain.name === "lo" ? "host" : "network",
        capabilities: capabilitiesOf(domain),
        settings: ({ hosts }) => ({
          ...settings,
          provider: domain.provider,
          // rxm would split a longer message, or have a rendezvous of its own for it.
          rxm_eager_limit:
            domain.core === "tcp" ? capabilitiesOf(domain).prefers.fragment + KIB : "",
          rma: Number(domain.rma),
          // A job on one host listens on loopback alone.
          ...(domain.core === "tcp" && hosts.length === 1
            ? { domain: "", source: "127.0.0.1" }
            : { domain: domain.name, source: "" }),
        }),
      };
    }

    async function probe(): Promise<Probe> {
      if (!existsSync(module))
        return {
          refusal:
            "SMC was built without libfabric's headers. Install them (Debian: libfabric-dev), and run `npm run build` in SMC's folder",
        };
      const domains = await findDomains(settings.library, provider);
      return "refusal" in domains ? domains : domains.map(adapterFor);
    }

    hooks.device.tap("ofi", (devices) => devices.add({ name: "ofi", probe }));
  },
});
