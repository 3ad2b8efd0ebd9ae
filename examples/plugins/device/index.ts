import { fileURLToPath } from "node:url";
import { definePlugin, KIB, size, type Adapter } from "smc/plugin";

export default definePlugin({
  name: "postbox",
  apiVersion: 1,
  description: "Unix datagram sockets",
  options: {
    send_buffer: size({
      description: "Each socket's send buffer.",
      default: 128 * KIB,
      minimum: 64 * KIB,
    }),
  },

  apply(hooks, { send_buffer }) {
    const adapter: Adapter = {
      name: "postbox",
      description: "Unix datagram sockets",
      module: fileURLToPath(new URL("device.so", import.meta.url)),
      reach: "host",
      capabilities: {
        maxPacket: 32 * KIB,
        transfers: false,
        prefers: { fragment: 16 * KIB, buffer: send_buffer, unasked: 64 * KIB },
      },
      settings: () => ({ send_buffer }),
    };
    // Where a card or its library may be missing, probe gives { refusal: "why" }.
    hooks.device.tap("postbox", (devices) =>
      devices.add({ name: "postbox", probe: () => [adapter] }),
    );
  },
});
