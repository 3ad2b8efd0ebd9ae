import {
  builtInModule,
  definePlugin,
  KIB,
  MIB,
  size,
  type Adapter,
  type JobOnHost,
  type Probe,
  type RefusedAdapter,
  type Settings,
} from "smc/plugin";
import { adaptersSchema, definitions, numberOf, type Definition } from "./definitions.js";
import { countersPrefix } from "./counters.js";
import { interfaceToOthers, whyMissing } from "./interfaces.js";
import { whyNoRawFrames } from "./permission.js";

export default definePlugin({
  name: "det",
  apiVersion: 1,
  description: "Direct Ethernet Transport: raw frames, past the TCP/IP stack",
  options: {
    adapters: adaptersSchema,
    ring_size: size({
      description: "Each rank's ring for arriving frames.",
      default: 4 * MIB,
      minimum: 64 * KIB,
      maximum: 1024 * MIB,
    }),
    socket_helper: {
      description: "A copy of smc-det-socket that has CAP_NET_RAW, to use instead of SMC's own.",
      type: "string",
      pattern: "^/",
    },
    counters_folder: {
      description: "Where the counters are kept. By default /var/tmp/smc-det-UID.",
      type: "string",
      pattern: "^/",
    },
  },

  apply(hooks, options) {
    const helper = options.socket_helper ?? builtInModule("smc-det-socket");

    async function settings({ name, interfaces }: Definition, job: JobOnHost): Promise<Settings> {
      const chosen = interfaces ?? (await interfaceToOthers(job));
      if ("refusal" in chosen) return { refusal: chosen.refusal };
      return {
        adapter: numberOf(name),
        host: job.host,
        interfaces: chosen.join(" "),
        ring_size: options.ring_size,
        socket_helper: helper,
        responder: builtInModule("smc-det-responder"),
        counters: countersPrefix(name, options.counters_folder),
      };
    }

    function adapter(definition: Definition): Adapter | RefusedAdapter {
      const { name, interfaces, source } = definition;
      const missing = whyMissing(interfaces ?? []);
      if (missing) return { name, refusal: `${source}: ${missing}` };
      return {
        name,
        description: `raw Ethernet by ${interfaces?.join(" and ") ?? "the interface that reaches the other hosts"}`,
        module: builtInModule("det.so"),
        reach: "network",
        capabilities: {
          maxPacket: MIB,
          transfers: false,
          // The buffer is also the window: 512K keeps 10 Gbit/s busy over a round trip of 400 us.
          prefers: { fragment: 32 * KIB, buffer: 512 * KIB, unasked: 128 * KIB },
        },
        settings: (job) => settings(definition, job),
      };
    }

    function probe(): Probe {
      const refusal = whyNoRawFrames(helper);
      return refusal ? { refusal } : definitions(options.adapters).map(adapter);
    }

    hooks.device.tap("det", (devices) => devices.add({ name: "det", probe }));
  },
});
