import { definePlugin } from "smc/plugin";

export default definePlugin({
  name: "mpid",
  apiVersion: 1,
  description: "With --launcher mpid, starts agents through each host's `smc daemon`",
  options: {
    port: {
      description: "The port on which the daemons listen.",
      type: "integer",
      minimum: 1,
      maximum: 65535,
      default: 6743,
    },
    key_file: {
      description: "The key that the daemons and their callers share.",
      type: "string",
      minLength: 1,
      default: "~/.config/smc/mpid.key",
    },
  },

  apply(hooks, options) {
    hooks.launcher.tap("mpid", (launchers) => {
      launchers.add({
        name: "mpid",
        runsInAgents: true,
        reaches: () => true,
        launch: async (host, tools) => (await import("./client.js")).launch(host, options, tools),
      });
    });
  },
});
