import { builtInModule, definePlugin, KIB, MIB, size, type Adapter } from "smc/plugin";

export default definePlugin({
  name: "tcp",
  apiVersion: 1,
  description: "TCP sockets",
  options: {
    send_buffer: size({
      description: "Each socket's send buffer; 0 lets the kernel tune it.",
      default: 0,
      maximum: 1024 * MIB,
    }),
    receive_buffer: size({
      description: "The same for receiving.",
      default: 0,
      maximum: 1024 * MIB,
    }),
    connect_timeout: {
      description: "Seconds to wait for a connection.",
      type: "number",
      exclusiveMinimum: 0,
      maximum: 3600,
      default: 30,
    },
  },

  apply(hooks, { send_buffer, receive_buffer, connect_timeout }) {
    const adapter: Adapter = {
      name: "tcp",
      description: "TCP sockets",
      module: builtInModule("tcp.so"),
      reach: "network",
      capabilities: {
        maxPacket: 16 * MIB,
        transfers: true,
        // Each packet costs a system call on both sides, and a rendezvous costs a round trip.
        prefers: { fragment: 64 * KIB, buffer: 128 * KIB, unasked: 128 * KIB, transfer: 128 * KIB },
      },
      settings: () => ({
        listen: "127.0.0.1",
        send_buffer,
        receive_buffer,
        connect_milliseconds: Math.ceil(connect_timeout * 1000),
      }),
    };
    hooks.device.tap("tcp", (devices) => devices.add({ name: "tcp", probe: () => [adapter] }));
  },
});
