import { definePlugin, KIB, MIB, size, type Capabilities } from "smc/plugin";
import { findCards } from "../vendor/cards.js";

export default definePlugin({
  name: "sci",
  apiVersion: 1,
  description: "SCI, and Dolphin's PCI Express cards, through SISCI",
  options: {
    library: {
      description: "The SISCI library, by name or path.",
      type: "string",
      minLength: 1,
      default: "libsisci.so",
    },
    buffer_size: size({
      description: "The ring for each direction of a pair.",
      default: 128 * KIB,
      minimum: 4 * KIB,
      maximum: 64 * MIB,
    }),
  },

  apply(hooks, { library, buffer_size }) {
    const capabilities: Capabilities = {
      maxPacket: MIB,
      transfers: false,
      prefers: { fragment: 16 * KIB, buffer: buffer_size, unasked: 64 * KIB },
    };
    const search = {
      device: "sci",
      library,
      symbols: ["_SISCI_PUBLIC_FUNC_MT_SCIInitialize", "_SISCI_PUBLIC_FUNC_ST_SCIInitialize"],
      product: "Dolphin's SISCI",
      capabilities,
    };
    hooks.device.tap("sci", (devices) =>
      devices.add({ name: "sci", probe: (host) => findCards(host, search) }),
    );
  },
});
