import type { BuiltIn } from "smc/plugin";

export default {
  name: "eager",
  hook: "protocol",
  on: true,
  load: () => import("./index.js"),
} satisfies BuiltIn;
