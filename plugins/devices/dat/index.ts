import { definePlugin, KIB, MIB, size } from "smc/plugin";
import type { Adapter, Probe, RefusedAdapter, Refusal } from "smc/plugin";
import { cacheOptions } from "../vendor/registration-cache.js";
import { adapterFor, usualTuning, whyNotBuilt, type Tuning } from "./adapter.js";
import { readConf, type Conf } from "./conf.js";
import { portOf, rdmaPorts, type Port } from "./ports.js";

interface Discovery {
  path: string;
  ports: Port[];
  found: { adapter: Adapter | RefusedAdapter; port?: Port }[];
}

async function discover(conf: Conf | Refusal, tuning: Tuning): Promise<Discovery | Refusal> {
  const refusal = whyNotBuilt();
  if (refusal) return { refusal };
  if ("refusal" in conf) return conf;
  const ports = rdmaPorts();
  const found = conf.entries.map(async (entry) => {
    if ("refusal" in entry) return { adapter: entry };
    const { name } = entry;
    const port = portOf(entry, ports);
    if (typeof port === "string") return { adapter: { name, refusal: port, absent: true } };
    if (port && !port.active)
      return { adapter: { name, refusal: `port ${port.number} of ${port.card} is not active` } };
    return { adapter: await adapterFor(entry, tuning), port };
  });
  return { path: conf.path, ports, found: await Promise.all(found) };
}

function byEntry({ path, found }: Discovery): Probe {
  const adapters = found.map(({ adapter }) => adapter);
  if (adapters.some((it) => !("refusal" in it && it.absent))) {
    // The name "dat" falls on the first, so that must be one with something to say.
    const absent = (it: Adapter | RefusedAdapter): number => Number("absent" in it);
    return adapters.toSorted((a, b) => absent(a) - absent(b));
  }
  const refusal =
    adapters.length === 0
      ? `${path} has no entries`
      : `no entry of ${path} is for hardware in this host (\`smc devices --all\` lists them)`;
  return [{ name: "dat", refusal }, ...adapters];
}

/** One for each port that has a usable entry, by card and number. */
function byPort({ path, ports, found }: Discovery): Probe {
  const infiniBand = ports.filter((port) => port.infiniBand);
  if (infiniBand.length === 0) return { refusal: "this host has no InfiniBand or RoCE card" };
  const usable = infiniBand.flatMap((port) => {
    const { adapter } = found.find((it) => it.port === port && !("refusal" in it.adapter)) ?? {};
    return adapter ? [{ adapter: adapter as Adapter, port }] : [];
  });
  if (usable.length === 0) {
    const cards = [...new Set(infiniBand.map(({ card }) => card))].join(", ");
    return { refusal: `${path} has no usable entry for ${cards}` };
  }
  return usable
    .map(({ adapter, port }, index) => ({
      ...adapter,
      name: `ib${index}`,
      description: `${adapter.name}, on port ${port.number} of ${port.card}`,
    }))
    .filter(({ name }) => !found.some(({ adapter }) => adapter.name === name));
}

export default definePlugin({
  name: "dat",
  apiVersion: 1,
  description: "InfiniBand, RoCE, iWARP and any other uDAPL 2.0 provider in dat.conf",
  options: {
    buffer_size: size({
      description: "The registered buffers for each direction of a pair.",
      default: usualTuning.bufferSize,
      minimum: 32 * KIB,
      maximum: 64 * MIB,
    }),
    write_size: size({
      description: "The most that one RDMA write moves.",
      default: usualTuning.writeSize,
      minimum: 4 * KIB,
      maximum: 1024 * MIB,
    }),
    ...cacheOptions,
  },

  apply(hooks, { buffer_size: bufferSize, write_size: writeSize, ...cache }) {
    let read: Conf | Refusal | undefined;
    let discovered: Promise<Discovery | Refusal> | undefined;
    const conf = (): Conf | Refusal => (read ??= readConf());

    const probeBy = (view: (it: Discovery) => Probe) => async (): Promise<Probe> => {
      const result = await (discovered ??= discover(conf(), { bufferSize, writeSize, cache }));
      return "refusal" in result ? result : view(result);
    };
    const claims = (name: string): boolean => {
      const it = conf();
      return "entries" in it && it.entries.some((entry) => entry.name === name);
    };
    hooks.device.tap("dat", (devices) =>
      devices.add(
        { name: "dat", claims, probe: probeBy(byEntry) },
        { name: "ib", probe: probeBy(byPort) },
      ),
    );
  },
});
