/** The options that set config keys, for every command that reads config. */
import { Option, type Command } from "commander";
import { fromText } from "../config/config.js";
import type { Startup } from "../config/startup.js";
import type { Layer } from "../kernel/config.js";
import { blame } from "../kernel/hooks.js";
import type { Kernel } from "../kernel/kernel.js";
import { UserError } from "../util/errors.js";

/** Each is named after its key. */
const plainOptions = {
  hosts: ["--hosts <list>", "where to run, such as a,b:4,n[1-8]"],
  per_host: ["--per-host <ranks>", "the slots of every host"],
  placement: ["--placement <order>", "block or cyclic"],
  launcher: ["--launcher <name>", "how to reach other hosts; smc plugins lists the launchers"],
  working_directory: ["--working-directory <folder>", "where ranks start"],
  stdin: ["--stdin <ranks>", "who gets standard input: all, none, or such as 0,4-7"],
  separate_output: ["--separate-output <ranks>", "whose standard output goes to a file each"],
  tag_output: ["--tag-output", "start each line of output with its rank"],
  devices: ["--devices <list>", "device order; smc devices lists them"],
  bind: ["--bind <how>", "core or none"],
  bind_to: ["--bind-to <level>", "package, numa, l3cache, core or hwthread"],
  map_by: ["--map-by <level>", "map ranks round-robin over the parts of a host at this level"],
  per_part: ["--per-part <ranks>", "map this many consecutive ranks to each such part"],
  cores_per_rank: ["--cores-per-rank <count>", "bind each rank to this many cores"],
  redirect: ["--no-redirect", "let a program load the MPI that its RPATH or a full path names"],
  timeout: ["--timeout <seconds>", "end the job after this long"],
  survive: ["--survive", "go on when a rank or a host dies; calls that need it fail"],
  failover: ["--failover", "move a pair to the next device when its link breaks or stalls"],
  tfdr: ["--tfdr", "check every packet with CRC32C, and send damaged ones again"],
  reproducible: ["--reproducible", "reductions give the same bits wherever the ranks run"],
  debug: ["--debug <ranks>", "start these ranks waiting for gdb, or for Node's inspector"],
  verbose: ["--verbose", "say what SMC chose, and why"],
} as const;

export type ConfigOptions = { [Key in keyof typeof plainOptions]?: string | true } & {
  algorithm?: string[];
  /** Those that plugins have declared. */
  [flag: `--${string}`]: string | true | undefined;
  /** From a command with options of its own, such as mpiexec. */
  layers?: readonly Layer[];
};

const longName = (flags: string): `--${string}` => flags.split(/[ =]/)[0] as `--${string}`;

export function addPluginFlags(
  command: Command,
  startup: Startup,
  only?: readonly string[],
): Command {
  for (const setting of startup.settings()) {
    const { flag } = setting.item;
    if (!flag || only?.includes(longName(flag[0])) === false) continue;
    const attributeName = (): string => longName(flag[0]);
    blame(setting, () => command.addOption(Object.assign(new Option(...flag), { attributeName })));
  }
  return command;
}

export function addConfigOptions(command: Command, startup: Startup): Command {
  // Commander would give a --no- option a value even where it is absent.
  for (const [key, [flags, help]] of Object.entries(plainOptions))
    command.addOption(
      Object.assign(new Option(flags, help), { attributeName: () => key, negate: false }),
    );
  const collect = (value: string, earlier: string[] = []): string[] => [
    ...earlier,
    ...value.split(","),
  ];
  command.option("--algorithm <operation=name>", "force a collective's algorithm", collect);
  return addPluginFlags(command, startup);
}

/** A plugin's flag may set any key, so the key's own option ranks above it. */
export async function startKernel(startup: Startup, options: ConfigOptions): Promise<Kernel> {
  const layers = [...(options.layers ?? [])];
  for (const setting of startup.settings()) {
    const source = setting.item.flag && longName(setting.item.flag[0]);
    const value = source && options[source];
    if (value !== undefined) layers.push(await startup.layerOf(setting, String(value), source!));
  }
  for (const key of Object.keys(plainOptions) as (keyof typeof plainOptions)[]) {
    const value = options[key];
    const source = longName(plainOptions[key][0]);
    const text = source.startsWith("--no-") ? "false" : String(value);
    if (value !== undefined) layers.push({ source, values: { [key]: fromText(key, text) } });
  }
  for (const choice of options.algorithm ?? []) {
    const [, operation, name] = /^([^=]+)=(.+)$/.exec(choice) ?? [];
    if (!operation)
      throw new UserError(`--algorithm: found "${choice}", but it must be OPERATION=NAME`);
    layers.push({ source: "--algorithm", values: { algorithms: { [operation]: name } } });
  }
  return startup.startKernel(layers);
}
