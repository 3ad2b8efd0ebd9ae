import { definePlugin } from "smc/plugin";

export default definePlugin({
  name: "local",
  apiVersion: 1,
  description: "Starts ranks on this host, from the monitor itself",

  apply(hooks) {
    hooks.launcher.tap("local", (launchers) => {
      launchers.add({
        name: "local",
        alwaysTried: true,
        reaches: (host) => host.here && (host.user ?? process.env.USER) === process.env.USER,
        launch: (_host, tools) => tools.agentInMonitor(),
      });
    });
  },
});
