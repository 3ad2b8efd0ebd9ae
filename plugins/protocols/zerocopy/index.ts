import { definePlugin, KIB, MIB, size } from "smc/plugin";

export default definePlugin({
  name: "zerocopy",
  apiVersion: 1,
  description: "A rendezvous, and then straight into the receiver's buffer",
  options: {
    threshold: size({
      description:
        "The smallest message that prefers zerocopy to transporter. By default the device chooses, and may go by what it measures.",
    }),
    size: size({
      description: "The most that one transfer moves; 0 turns zerocopy off.",
      default: 16 * MIB,
      maximum: 1024 * MIB,
    }),
    count: {
      description: "Transfers of one message under way at once; 0 turns zerocopy off.",
      type: "integer",
      minimum: 0,
      maximum: 65536,
      default: 4,
    },
    read_percent: {
      description:
        "Where both ends can move data, the part of a message that its receiver reads. By default 50, or 100 on a network.",
      type: "integer",
      minimum: 0,
      maximum: 100,
    },
    split_unit: size({
      description: "That part is a multiple of this.",
      default: 4 * KIB,
      minimum: 1,
    }),
    // A link that can only write pushes a stream, in which each fragment costs the sender a call and a
    // copy. Data to be reduced then comes quicker whole, for as long as it fits the caches.
    most_staged: size({
      description:
        "On a network, or where a link cannot read, the largest message that is received whole and then reduced.",
      default: 16 * MIB,
    }),
  },

  apply(hooks, { threshold, size: fragmentBytes, count: depth, read_percent, ...settings }) {
    hooks.protocol.tap("zerocopy", (protocols, { transfers, prefers }) => {
      if (!transfers || fragmentBytes === 0 || depth === 0) return;
      const zerocopy = {
        name: "zerocopy",
        mechanism: "zerocopy",
        fragmentBytes,
        depth,
        settings: {
          ...settings,
          read_percent: read_percent ?? (prefers.wholeTransfers ? 100 : 50),
          whole: Number(prefers.wholeTransfers ?? false),
          measured: Number(threshold === undefined),
        },
      } as const;
      protocols.add({
        ...zerocopy,
        priority: 30,
        minBytes: threshold ?? prefers.transfer,
        contiguousOnly: true,
      });
      // With transporter off it takes what is left, and scattered data goes through a packed copy.
      protocols.add({ ...zerocopy, priority: 50 });
    });
  },
});
