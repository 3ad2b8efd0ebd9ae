import { definePlugin } from "smc/plugin";

export default definePlugin({
  name: "slurm",
  apiVersion: 1,
  description: "Inside a Slurm allocation, takes its hosts and slots, and starts agents with srun",
  options: {
    srun_options: {
      description: "More options for srun, such as [--gres=gpu:4].",
      type: "array",
      items: { type: "string" },
      default: [],
    },
  },

  apply(hooks, { srun_options }) {
    const { SLURM_JOB_ID, SLURM_STEP_ID, SLURMD_NODENAME } = process.env;
    hooks.launcher.tap("slurm", (launchers) => {
      launchers.add({
        name: "slurm",
        runsInAgents: true,
        allocation: async () =>
          SLURM_JOB_ID ? (await import("./srun.js")).allocation() : undefined,
        // A batch script already has all of its own node's share, so the monitor can serve that one.
        reaches: ({ name, here, allocated }) =>
          allocated && !(here && name === SLURMD_NODENAME && SLURM_STEP_ID === undefined),
        launch: async ({ name }, tools) =>
          (await import("./srun.js")).launch(name, srun_options, tools),
      });
    });
  },
});
