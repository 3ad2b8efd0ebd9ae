import type { BuiltIn } from "smc/plugin";

export default {
  name: "tcp",
  hook: "device",
  on: true,
  native: { targets: "devices/tcp/targets.gypi" },
  load: () => import("./index.js"),
} satisfies BuiltIn;
