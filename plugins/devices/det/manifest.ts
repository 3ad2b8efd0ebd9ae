import type { BuiltIn } from "smc/plugin";

export default {
  name: "det",
  hook: "device",
  on: true,
  native: { targets: "devices/det/targets.gypi" },
  declare(hooks) {
    hooks.command.tap("det", (commands) => {
      commands.add(
        {
          name: "det",
          summary: "define the adapters of the det device, and show their counters",
          define: async (command, tools) => (await import("./command.js")).define(command, tools),
        },
        { alias: "detctl", command: ["det", "ctl"] },
        { alias: "detstat", command: ["det", "stat"] },
      );
    });
  },
  load: () => import("./index.js"),
} satisfies BuiltIn;
