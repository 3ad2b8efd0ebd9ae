/** The options that set config keys, for every command that reads config. */
import type { Command } from "commander";
import { UserError } from "../errors.js";
import { fromText, loadConfig, type Layer } from "../kernel/config.js";
import { Kernel } from "../kernel/kernel.js";

/** Each is named after its key. */
const plainOptions = {
  devices: ["--devices <list>", "device order, such as gm0,tcp"],
  bind: ["--bind <how>", "core or none"],
  timeout: ["--timeout <seconds>", "end the job after this long"],
  failover: ["--failover", "move a pair to the next device when its link breaks or stalls"],
  tfdr: ["--tfdr", "check every packet with CRC32C, and send damaged ones again"],
  verbose: ["--verbose", "say what SMC chose, and why"],
} as const;

export type ConfigOptions = { [Key in keyof typeof plainOptions]?: string | true } & {
  algorithm?: string[];
};

export function addConfigOptions(command: Command): Command {
  for (const [flags, help] of Object.values(plainOptions)) command.option(flags, help);
  const collect = (value: string, earlier: string[] = []): string[] => [
    ...earlier,
    ...value.split(","),
  ];
  return command.option("--algorithm <operation=name>", "force a collective's algorithm", collect);
}

export async function startKernel(options: ConfigOptions): Promise<Kernel> {
  const layers: Layer[] = [];
  for (const key of Object.keys(plainOptions) as (keyof typeof plainOptions)[]) {
    const value = options[key];
    if (value !== undefined)
      layers.push({ source: `--${key}`, values: { [key]: fromText(key, String(value)) } });
  }
  for (const choice of options.algorithm ?? []) {
    const [, operation, name] = /^([^=]+)=(.+)$/.exec(choice) ?? [];
    if (!operation)
      throw new UserError(`--algorithm: found "${choice}", but it must be OPERATION=NAME`);
    layers.push({ source: "--algorithm", values: { algorithms: { [operation]: name } } });
  }
  return Kernel.start(await loadConfig(layers));
}
