import type { BuiltIn } from "smc/plugin";

export default {
  name: "collectives",
  hook: "collective",
  on: true,
  load: () => import("./index.js"),
} satisfies BuiltIn;
