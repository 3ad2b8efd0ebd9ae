import { builtInModule, definePlugin, KIB, MIB, size, type Adapter } from "smc/plugin";

export default definePlugin({
  name: "smp",
  apiVersion: 1,
  description: "Shared memory between the ranks of a host",
  options: {
    buffer_size: size({
      description: "The ring for each direction of a pair.",
      default: 256 * KIB,
      minimum: 4 * KIB,
      maximum: 256 * MIB,
    }),
    multicast: {
      description: "Collectives write a block once for all the ranks of a host.",
      type: "boolean",
      default: true,
    },
  },

  apply(hooks, options) {
    const adapter: Adapter = {
      name: "smp",
      description: "shared memory",
      module: builtInModule("smp.so"),
      reach: "host",
      infallible: true,
      capabilities: {
        maxPacket: 16 * MIB,
        transfers: true,
        multicast: options.multicast,
        // Fragments stay in the first-level cache while two cores pipeline them through the ring.
        prefers: {
          fragment: 16 * KIB,
          // Each fragment costs a flag that crosses between the cores.
          longFragment: 32 * KIB,
          buffer: options.buffer_size,
          unasked: 64 * KIB,
          transfer: 128 * KIB,
        },
      },
      settings: (job) => ({
        memory: job.shareMemory("smc-smp"),
        agent: process.pid,
        oversubscribed: Number(job.oversubscribed),
      }),
    };
    hooks.device.tap("smp", (devices) => devices.add({ name: "smp", probe: () => [adapter] }));
  },
});
