import { definePlugin, MIB, size } from "smc/plugin";

export default definePlugin({
  name: "eager",
  apiVersion: 1,
  description: "Medium messages leave at once, into the receiver's buffers",
  options: {
    threshold: size({
      description: "The largest eager message. By default the device chooses.",
      maximum: 8 * MIB,
    }),
    size: size({
      description: "One buffer; a larger message takes several. By default the device chooses.",
      minimum: 64,
      maximum: 8 * MIB,
    }),
    count: {
      description: "How many buffers a peer may fill before they are received.",
      type: "integer",
      minimum: 1,
      default: 256,
    },
  },

  apply(hooks, options) {
    hooks.protocol.tap("eager", (protocols, { prefers }) => {
      const fragmentBytes = options.size ?? prefers.fragment;
      protocols.add({
        name: "eager",
        mechanism: "eager",
        priority: 20,
        maxBytes: options.threshold ?? prefers.unasked,
        fragmentBytes,
        credit: fragmentBytes * options.count,
      });
    });
  },
});
