import { definePlugin, KIB, MIB, size } from "smc/plugin";

export default definePlugin({
  name: "inline",
  apiVersion: 1,
  description: "Small messages ride in one packet with their header",
  options: {
    threshold: size({ description: "The largest inline message.", default: KIB, maximum: MIB }),
    channel_size: size({
      description: "What inline adds to the data that a peer may send before it is received.",
      default: MIB,
      minimum: 4 * KIB,
    }),
  },

  apply(hooks, { threshold, channel_size }) {
    hooks.protocol.tap("inline", (protocols) => {
      protocols.add({
        name: "inline",
        mechanism: "inline",
        priority: 10,
        maxBytes: threshold,
        fragmentBytes: threshold,
        credit: channel_size,
      });
    });
  },
});
