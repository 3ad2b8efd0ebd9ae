import type { BuiltIn } from "smc/plugin";

export default {
  name: "sci",
  hook: "device",
  on: true,
  native: { targets: "devices/sci/targets.gypi" },
  load: () => import("./index.js"),
} satisfies BuiltIn;
