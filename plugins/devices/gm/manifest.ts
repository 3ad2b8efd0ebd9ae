import type { BuiltIn } from "smc/plugin";

export default {
  name: "gm",
  hook: "device",
  on: true,
  native: { targets: "devices/gm/targets.gypi" },
  load: () => import("./index.js"),
} satisfies BuiltIn;
