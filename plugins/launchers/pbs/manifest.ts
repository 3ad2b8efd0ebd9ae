import type { BuiltIn } from "smc/plugin";

export default {
  name: "pbs",
  hook: "job",
  on: true,
  sharesName: true,
  load: () => import("./index.js"),
} satisfies BuiltIn;
