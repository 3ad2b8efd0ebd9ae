/** The options that set config keys, for every command that reads config. */
import { Option, type Command } from "commander";
import { switches } from "../../plugins/profilers/switches.js";
import { UserError } from "../util/errors.js";
import { fromText, loadConfig, type Layer } from "../config/config.js";
import { Kernel } from "../kernel/kernel.js";

/** Each is named after its key. */
const plainOptions = {
  hosts: ["--hosts <list>", "where to run, such as a,b:4,n[1-8]"],
  per_host: ["--per-host <ranks>", "the slots of every host"],
  placement: ["--placement <order>", "block or cyclic"],
  rsh: ["--rsh <command>", "the remote shell, called as ssh is"],
  launcher: ["--launcher <name>", "how to reach other hosts: ssh, slurm or mpid"],
  working_directory: ["--working-directory <folder>", "where ranks start"],
  stdin: ["--stdin <ranks>", "who gets standard input: all, none, or such as 0,4-7"],
  separate_output: ["--separate-output <ranks>", "whose standard output goes to a file each"],
  tag_output: ["--tag-output", "start each line of output with its rank"],
  devices: ["--devices <list>", "device order, such as gm0,tcp"],
  bind: ["--bind <how>", "core or none"],
  timeout: ["--timeout <seconds>", "end the job after this long"],
  failover: ["--failover", "move a pair to the next device when its link breaks or stalls"],
  tfdr: ["--tfdr", "check every packet with CRC32C, and send damaged ones again"],
  reproducible: ["--reproducible", "reductions give the same bits wherever the ranks run"],
  debug: ["--debug <ranks>", "start these ranks waiting for gdb, or for Node's inspector"],
  verbose: ["--verbose", "say what SMC chose, and why"],
} as const;

export type ConfigOptions = { [Key in keyof typeof plainOptions]?: string | true } & {
  algorithm?: string[];
  [flag: `--${string}`]: string | true | undefined;
  /** From a command with options of its own, such as mpimon. */
  layers?: readonly Layer[];
};

export function addConfigOptions(command: Command): Command {
  for (const [key, [flags, help]] of Object.entries(plainOptions))
    command.addOption(Object.assign(new Option(flags, help), { attributeName: () => key }));
  for (const { flag } of switches)
    if (flag)
      command.addOption(Object.assign(new Option(...flag), { attributeName: () => flag[0] }));
  const collect = (value: string, earlier: string[] = []): string[] => [
    ...earlier,
    ...value.split(","),
  ];
  return command.option("--algorithm <operation=name>", "force a collective's algorithm", collect);
}

export async function startKernel(options: ConfigOptions): Promise<Kernel> {
  const layers = [...(options.layers ?? [])];
  // To name a remote shell is to ask for it, even inside an allocation.
  if (options.rsh !== undefined) layers.push({ source: "--rsh", values: { launcher: "ssh" } });
  for (const key of Object.keys(plainOptions) as (keyof typeof plainOptions)[]) {
    const value = options[key];
    const source = `--${key.replaceAll("_", "-")}`;
    if (value !== undefined)
      layers.push({ source, values: { [key]: fromText(key, String(value)) } });
  }
  for (const { flag, read } of switches) {
    const value = flag && options[flag[0]];
    const source = flag?.[0].split(" ")[0] ?? "";
    if (value !== undefined) layers.push({ source, values: await read(String(value), source) });
  }
  for (const choice of options.algorithm ?? []) {
    const [, operation, name] = /^([^=]+)=(.+)$/.exec(choice) ?? [];
    if (!operation)
      throw new UserError(`--algorithm: found "${choice}", but it must be OPERATION=NAME`);
    layers.push({ source: "--algorithm", values: { algorithms: { [operation]: name } } });
  }
  return Kernel.start(await loadConfig(layers));
}
