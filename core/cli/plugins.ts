/** smc plugins */
import type { Command } from "commander";
import { choices, UserError } from "../util/errors.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Plugin } from "../kernel/plugin.js";
import type { PropertySchema } from "../config/validate.js";
import { shown } from "./config.js";
import { table } from "../util/table.js";
import type { Startup } from "../config/startup.js";
import { kinds, scaffold } from "../tools/kit/scaffold.js";

interface Listed {
  id: string;
  kind: string;
  /** Missing for an outside plugin that is off, whose code must not run. */
  plugin?: Plugin;
}

export function define(command: Command, startup: Startup): void {
  command
    .enablePositionalOptions()
    .argument("[name]", "show this plugin's options")
    .action(async (name?: string) => show(await startup.startKernel(), name));
  command
    .command("new")
    .description("make a plugin package that builds and passes its test")
    .argument("<KIND>", kinds().join(", "))
    .argument("<NAME>", "of the package, and of its new folder")
    .action((kind: string, name: string) => {
      const folder = scaffold(kind, name, startup.builtIns);
      console.log(`Made ${folder}. To build and test it: cd ${folder} && npm test`);
    });
  command
    .command("check")
    .description("run the conformance suite for a device or a protocol")
    .argument("<NAME>", "a device, an adapter, a protocol, or a plugin that config turns on")
    .argument("[RUN-OPTIONS...]", "as for smc run, such as --hosts a,b")
    .passThroughOptions()
    .action(async (name: string, runOptions: string[]) => {
      const { check } = await import("../tools/kit/check.js");
      await check(await startup.startKernel(), name, runOptions);
    });
}

async function show(kernel: Kernel, name: string | undefined): Promise<void> {
  const all = await list(kernel);
  if (name !== undefined) return console.log(describeOptions(name, all).join("\n"));
  const rows = all.map(({ id, kind, plugin }) => [
    id,
    kernel.isOn(id) ? "on" : "off",
    kind,
    plugin?.description ?? "",
  ]);
  console.log(table(rows).join("\n"));
}

async function list(kernel: Kernel): Promise<Listed[]> {
  const all: Listed[] = [];
  for (const builtIn of kernel.builtIns)
    all.push({ id: builtIn.name, kind: builtIn.hook, plugin: (await builtIn.load()).default });
  for (const id of Object.keys(kernel.config.plugins).filter((it) => !kernel.isBuiltIn(it))) {
    all.push({
      id,
      kind: id.startsWith("/") ? "local" : "package",
      plugin: kernel.isOn(id) ? (await kernel.load(id)).plugin : undefined,
    });
  }
  return all;
}

function describeOptions(name: string, all: readonly Listed[]): string[] {
  const found = all.find(({ id, plugin }) => id === name || plugin?.name === name);
  if (!found)
    throw new UserError(
      `there is no plugin "${name}". ${choices(
        name,
        all.map(({ id }) => id),
        "plugins",
      )}`,
    );
  if (!found.plugin) throw new UserError(`${name} is turned off, so its options are not known`);
  const options = Object.entries((found.plugin.options ?? {}) as Record<string, PropertySchema>);
  const rows = options.map(([key, schema]) => [
    `  ${key}`,
    shown(schema.default, schema),
    schema.description ?? "",
  ]);
  return [`${found.plugin.name}: ${found.plugin.description ?? "no description"}`, ...table(rows)];
}
