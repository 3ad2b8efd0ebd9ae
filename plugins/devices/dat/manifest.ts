import type { BuiltIn } from "smc/plugin";

export default {
  name: "dat",
  hook: "device",
  on: true,
  native: { targets: "devices/dat/targets.gypi", header: "dat2/udat.h" },
  load: () => import("./index.js"),
} satisfies BuiltIn;
