import { definePlugin, KIB, type Capabilities } from "smc/plugin";
import { findCards } from "../vendor/cards.js";

/** Size class s holds 2^s - 8 bytes; this leaves room in it for our headers too. */
const fillingClass = (sizeClass: number): number => 2 ** sizeClass - 64;

const capabilities: Capabilities = {
  maxPacket: fillingClass(17),
  transfers: true,
  // A transfer must first pin its memory on both sides.
  prefers: {
    fragment: fillingClass(15),
    buffer: 256 * KIB,
    unasked: 32 * KIB,
    transfer: 128 * KIB,
  },
};

export default definePlugin({
  name: "gm",
  apiVersion: 1,
  description: "Myrinet through GM 2",
  options: {
    library: {
      description: "The GM library, by name or path.",
      type: "string",
      minLength: 1,
      default: "libgm.so",
    },
    receive_buffers: {
      description: "Buffers in each size class, as far as the port's receive tokens go.",
      type: "integer",
      minimum: 1,
      maximum: 254,
      default: 32,
    },
  },

  apply(hooks, { library, ...settings }) {
    const search = { device: "gm", library, symbols: ["gm_init"], product: "Myricom's GM 2" };
    hooks.device.tap("gm", (devices) =>
      devices.add({
        name: "gm",
        probe: (host) => findCards(host, { ...search, capabilities, settings }),
      }),
    );
  },
});
