import { builtInModule, definePlugin, KIB, MIB, size, type Adapter } from "smc/plugin";

export default definePlugin({
  name: "smp",
  apiVersion: 1,
  description: "Shared memory between the ranks of a host",
  options: {
    buffer_size: size({
      description: "The ring of each channel, and of each inbox.",
      default: 256 * KIB,
      minimum: 4 * KIB,
      maximum: 256 * MIB,
    }),
    channels: {
      description:
        "The most peers that have a channel of their own into a rank. The others share its inbox.",
      type: "integer",
      minimum: 0,
      maximum: 65536,
      default: 8,
    },
    lease_after: {
      description: "Packets that a writer puts in an inbox between its tries for a free channel.",
      type: "integer",
      minimum: 1,
      maximum: 1_000_000_000,
      default: 16,
    },
    recall_after: {
      description:
        "A channel is taken back when it has been idle for this many packets of the inbox.",
      type: "integer",
      minimum: 1,
      maximum: 1_000_000_000,
      default: 256,
    },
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
        // A writer that died in an inbox would hold up every other.
        channels: job.survives ? job.ranks.length : options.channels,
        lease_after: options.lease_after,
        recall_after: options.recall_after,
        agent: process.pid,
        oversubscribed: Number(job.oversubscribed),
      }),
    };
    hooks.device.tap("smp", (devices) => devices.add({ name: "smp", probe: () => [adapter] }));
  },
});
