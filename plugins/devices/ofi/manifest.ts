import type { BuiltIn } from "smc/plugin";

export default {
  name: "ofi",
  hook: "device",
  on: true,
  native: { targets: "devices/ofi/targets.gypi", header: "rdma/fabric.h" },
  load: () => import("./index.js"),
} satisfies BuiltIn;
