import { definePlugin } from "smc/plugin";

export default definePlugin({
  name: "scali",
  apiVersion: 1,
  description: "Scali MPI Connect's commands, SCAMPI_ variables, ScaMPI.conf and host groups",

  apply(hooks) {
    hooks.job.tap("scali", (extensions) => {
      extensions.add({
        hostGroups: async () => (await import("./groups.js")).findGroups(),
        // Scali's users read the rank from the fourth field.
        rankVariables: ({ host, size, rank }) => ({
          SCAMPI_PROCESS_PARAM: [host, process.pid, size, rank].join(" "),
        }),
      });
    });
  },
});
