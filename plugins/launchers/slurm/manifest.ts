import type { BuiltIn } from "smc/plugin";

export default {
  name: "slurm",
  hook: "launcher",
  on: true,
  load: () => import("./index.js"),
} satisfies BuiltIn;
