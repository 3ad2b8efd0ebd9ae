import { hostname } from "node:os";
import { definePlugin } from "smc/plugin";

export default definePlugin({
  name: "local",
  apiVersion: 1,
  description: "Starts ranks on this host, from the monitor itself",

  apply(hooks) {
    hooks.launcher.tap("local", (launchers) => {
      launchers.add({
        name: "local",
        reaches: (host) => host === hostname() || host === "localhost",
        launch: (_host, tools) => tools.agentInMonitor(),
      });
    });
  },
});
