import type { BuiltIn } from "smc/plugin";

export default {
  name: "transporter",
  hook: "protocol",
  on: true,
  load: () => import("./index.js"),
} satisfies BuiltIn;
