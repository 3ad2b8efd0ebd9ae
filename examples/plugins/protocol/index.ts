import { fileURLToPath } from "node:url";
import { definePlugin, KIB, size } from "smc/plugin";

export default definePlugin({
  name: "squeeze",
  apiVersion: 1,
  description: "Compresses large messages on network devices",
  options: {
    threshold: size({
      description: "The smallest message that is compressed.",
      default: 256 * KIB,
    }),
    level: {
      description: "As zlib has it: 1 is fastest, 9 smallest.",
      type: "integer",
      minimum: 1,
      maximum: 9,
      default: 1,
    },
  },

  apply(hooks, { threshold, level }) {
    hooks.protocol.tap("squeeze", (protocols, { reach, prefers }) => {
      if (reach !== "network") return;
      protocols.add({
        name: "squeeze",
        // After a rendezvous, in packets.
        mechanism: "transporter",
        module: fileURLToPath(new URL("protocol.so", import.meta.url)),
        settings: { level },
        // Ahead of all the built-in protocols but inline.
        priority: 15,
        minBytes: threshold,
        fragmentBytes: prefers.fragment,
      });
    });
  },
});
