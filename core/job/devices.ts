/** From the names in a device list to the adapters of this host. */
import { choices, UserError } from "../util/errors.js";
import type { Adapter, Device, Probe } from "../kernel/hooks/device.js";
import { blame, type Contribution } from "../kernel/hooks.js";
import type { Kernel } from "../kernel/kernel.js";
import { system } from "../util/system.js";
import type { Offer } from "../control/channel.js";

export interface Found {
  offer: Offer;
  adapter?: Contribution<Adapter>;
}

function isNumbered(name: string, stem: string): boolean {
  return name.startsWith(stem) && /^\d*$/.test(name.slice(stem.length));
}

function claims(device: Contribution<Device>, name: string): boolean {
  return (
    isNumbered(name, device.item.name) || blame(device, () => device.item.claims?.(name) ?? false)
  );
}

export async function probe(device: Contribution<Device>): Promise<Probe> {
  const whyNotLoadable = (library: string, symbol: string): string | undefined =>
    system().whyNotLoadable(library, symbol);
  const found = await blame(device, () => device.item.probe({ whyNotLoadable }));
  if (device.builtIn) return found;
  const { vetted } = await import("./outside-modules.js");
  return blame(device, () => vetted(found, device.plugin));
}

/** One entry for each name of the list, in its order. */
export async function findAdapters(kernel: Kernel): Promise<Found[]> {
  const list = kernel.config.devices;
  await kernel.loadBuiltIns("device", (plugin) => list.some((name) => isNumbered(name, plugin)));
  let devices = kernel.collect("device");
  if (!list.every((name) => devices.some((device) => claims(device, name)))) {
    await kernel.loadBuiltIns("device");
    devices = kernel.collect("device");
  }

  const probes = new Map<Device, Probe>();
  const found: Found[] = [];
  for (const listed of list) {
    const device = devices.find((it) => claims(it, listed));
    if (!device) {
      found.push({ offer: unclaimed(kernel, listed, devices) });
      continue;
    }
    probes.set(device.item, probes.get(device.item) ?? (await probe(device)));
    found.push(pick(listed, device, probes.get(device.item)!));
  }
  return found;
}

function pick(listed: string, device: Contribution<Device>, adapters: Probe): Found {
  if ("refusal" in adapters) return { offer: { listed, refusal: adapters.refusal } };
  const first =
    listed === device.item.name
      ? (adapters.find((it) => !("refusal" in it)) ?? adapters[0])
      : undefined;
  const adapter = adapters.find(({ name }) => name === listed) ?? first;
  if (!adapter) {
    const present = adapters.filter((it) => !("absent" in it && it.absent));
    const others = present.length > 0 ? `, only ${present.map(({ name }) => name).join(", ")}` : "";
    return { offer: { listed, refusal: `there is no such adapter${others}` } };
  }
  if ("refusal" in adapter) return { offer: { listed, refusal: adapter.refusal } };
  return {
    offer: { listed, adapter: adapter.name, reach: adapter.reach, infallible: adapter.infallible },
    adapter: { ...device, item: adapter },
  };
}

/** A plugin that is off is never imported, so an outside one's names cannot be known. */
function unclaimed(
  kernel: Kernel,
  listed: string,
  devices: readonly Contribution<Device>[],
): Offer {
  const { plugins, sources } = kernel.config;
  const off = Object.keys(plugins).filter((id) => !kernel.isOn(id));
  const owner = off.find((id) => isNumbered(listed, id));
  if (owner)
    return {
      listed,
      refusal: `its plugin is turned off in ${plugins[owner]!.source}`,
      turnedOff: true,
    };
  const names = devices.map(({ item }) => item.name);
  const outside = off.filter((id) => !kernel.isBuiltIn(id));
  if (outside.length > 0) {
    return {
      listed,
      refusal: `no plugin that is on knows it (off: ${outside.join(", ")}). ${choices(listed, names, "devices")}`,
    };
  }
  throw new UserError(
    `${sources.devices ?? "devices"}: no plugin knows the device "${listed}". ${choices(listed, names, "devices")}`,
  );
}
