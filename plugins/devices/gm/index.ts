import { definePlugin, type HostTools, type Probe } from "smc/plugin";

export default definePlugin({
  name: "gm",
  apiVersion: 1,
  description: "Myrinet through GM 2 (detection only: it carries no traffic)",
  options: {
    library: {
      description: "The GM library, by name or path.",
      type: "string",
      minLength: 1,
      default: "libgm.so",
    },
  },

  apply(hooks, { library }) {
    function probe(host: HostTools): Probe {
      const complaint = host.whyNotLoadable(library, "gm_init");
      return {
        refusal:
          complaint ?? `${library} loads, but this release of SMC has no native module for GM`,
      };
    }
    hooks.device.tap("gm", (devices) => devices.add({ name: "gm", probe }));
  },
});
