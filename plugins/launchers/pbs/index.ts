import { definePlugin } from "smc/plugin";

export default definePlugin({
  name: "pbs",
  apiVersion: 1,
  description: "Inside a PBS or Torque job, takes the hosts of PBS_NODEFILE",

  apply(hooks) {
    hooks.job.tap("pbs", (extensions) => {
      extensions.add({ hostFile: () => process.env.PBS_NODEFILE });
    });
  },
});
