import { definePlugin, MIB, size } from "smc/plugin";

export default definePlugin({
  name: "transporter",
  apiVersion: 1,
  description: "A rendezvous, and then fragments through a ring of buffers",
  options: {
    size: size({
      description: "One fragment. By default the device chooses.",
      minimum: 64,
      maximum: 8 * MIB,
    }),
    count: {
      description: "The fragments in the ring. By default the device chooses.",
      type: "integer",
      minimum: 1,
      maximum: 65536,
    },
  },

  apply(hooks, options) {
    hooks.protocol.tap("transporter", (protocols, { prefers }) => {
      const fragmentBytes = options.size ?? prefers.longFragment ?? prefers.fragment;
      const depth = options.count ?? Math.ceil(prefers.buffer / fragmentBytes);
      protocols.add({
        name: "transporter",
        mechanism: "transporter",
        priority: 40,
        fragmentBytes,
        depth,
      });
    });
  },
});
