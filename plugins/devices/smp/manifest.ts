import type { BuiltIn } from "smc/plugin";

export default {
  name: "smp",
  hook: "device",
  on: true,
  native: { targets: "devices/smp/targets.gypi" },
  load: () => import("./index.js"),
} satisfies BuiltIn;
