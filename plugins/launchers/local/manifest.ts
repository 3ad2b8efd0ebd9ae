import type { BuiltIn } from "smc/plugin";

export default {
  name: "local",
  hook: "launcher",
  on: true,
  load: () => import("./index.js"),
} satisfies BuiltIn;
