import { networkInterfaces } from "node:os";
import { fileURLToPath } from "node:url";
import { datDevice } from "smc/dat";
import { definePlugin, type Device } from "smc/plugin";

export default definePlugin({
  name: "softdat",
  apiVersion: 1,
  description: "A software uDAPL 2.0 provider",
  options: {
    interface: {
      description: "The network interface that stands in for a card.",
      type: "string",
      default: "lo",
    },
    timeout: {
      description: "Seconds of silence after which a connection is broken.",
      type: "integer",
      minimum: 1,
      maximum: 3600,
      default: 30,
    },
  },

  apply(hooks, options) {
    function device(): Device {
      const own = networkInterfaces()[options.interface]?.find(({ family }) => family === "IPv4");
      const refusal = `this host has no interface ${options.interface} with an IPv4 address`;
      if (!own) return { name: "softdat", probe: () => ({ refusal }) };
      return datDevice({
        name: "softdat",
        description: `software uDAPL on ${options.interface}`,
        library: fileURLToPath(new URL("provider.so", import.meta.url)),
        parameters: `${own.address} ${options.timeout}`,
        reach: own.internal ? "host" : "network",
      });
    }
    hooks.device.tap("softdat", (devices) => devices.add(device()));
  },
});
