import type { BuiltIn } from "smc/plugin";

export default {
  name: "mpid",
  hook: "launcher",
  on: true,
  declare(hooks) {
    hooks.command.tap("mpid", (commands) => {
      commands.add(
        {
          name: "daemon",
          summary: "start jobs on this host for those who hold the key (mpid)",
          define: async (command, tools) => (await import("./command.js")).define(command, tools),
        },
        { alias: "mpid", command: ["daemon"] },
      );
    });
  },
  load: () => import("./index.js"),
} satisfies BuiltIn;
