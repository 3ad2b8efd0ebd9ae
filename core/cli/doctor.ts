/** smc doctor */
import { Option, type Command } from "commander";
import { existsSync, writeFileSync } from "node:fs";
import { Checks } from "../tools/doctor/checks.js";
import { Trials } from "../tools/doctor/trials.js";
import { messageOf, UserError } from "../util/errors.js";
import type { Config } from "../kernel/config.js";
import { isHere } from "../monitor/agents.js";
import { findAdapters } from "../job/devices.js";
import { byHost, hostsOfJob } from "../job/placement.js";
import { addPluginFlags, startKernel } from "./config-options.js";
import type { Startup } from "../config/startup.js";

interface Options {
  hosts?: string;
  hostfile?: string;
  devices?: string;
  "--rsh"?: string;
  launcher?: string;
  timeout?: string;
  write?: string;
  asRank?: "survey" | "pairs";
}

export function define(command: Command, startup: Startup): void {
  addPluginFlags(command, startup, ["--rsh"])
    .option("--hosts <list>", "the hosts to check (default: those on which a job would run)")
    .option("--hostfile <file>", "the same, a host a line")
    .option("--devices <list>", "the devices that every host should have")
    .option("--launcher <name>", "how to reach other hosts")
    .option("--timeout <seconds>", "for each trial (default: 60)")
    .addOption(new Option("--write [file]", "write what works as a config file").preset(".smcrc"))
    .addOption(new Option("--as-rank <role>").hideHelp())
    .action((options: Options) =>
      options.asRank ? actAsRank(startup, options.asRank) : examine(startup, options),
    );
}

async function actAsRank(startup: Startup, role: Options["asRank"]): Promise<void> {
  const { surveyHost, tryPairs } = await import("../tools/doctor/rank.js");
  const found =
    role === "survey" ? await surveyHost(await startup.startKernel()) : await tryPairs();
  if (found !== undefined) console.log(`doctor found ${JSON.stringify(found)}`);
}

async function examine(startup: Startup, options: Options): Promise<void> {
  const { write, "--rsh": rsh, launcher } = options;
  if (write !== undefined && existsSync(write))
    throw new UserError(`${write} exists already. Move it away, or name another: --write FILE`);
  const kernel = await startKernel(startup, { ...options });
  const { config } = kernel;
  await findAdapters(kernel); // a misspelt device is an error of usage
  const hosts = byHost(await hostsOfJob(kernel, options.hostfile));

  const words = Object.entries({ rsh, launcher }).flatMap(([name, value]) =>
    value === undefined ? [] : `--${name}=${value}`,
  );
  const checks = new Checks(config, new Trials(config, words), console.log);
  await checks.run(hosts);

  const { problems } = checks;
  console.log(problems === 0 ? "All is well." : `${problems} problem${problems > 1 ? "s" : ""}.`);
  if (write !== undefined) writeConfig(write, checks, config, options);
  process.exitCode = problems === 0 ? 0 : 1;
}

function writeConfig(path: string, found: Checks, config: Config, options: Options): void {
  const isNetwork = ({ reach }: { reach: string }): number => Number(reach === "network");
  const devices = found.adapters
    .toSorted((a, b) => isNetwork(a) - isNetwork(b) || a.microseconds - b.microseconds)
    .map(({ name }) => name);
  if (devices.length === 0) throw new UserError(`no device works, so ${path} is not written`, 1);
  // An allocation's hosts are for one day, and this host alone is the default.
  const named = (options.hosts ?? options.hostfile ?? config.hosts) !== undefined;
  const hosts = found.hosts.map(({ name, user, survey }) => {
    const address = name.includes(":") ? `[${name}]` : name;
    return `${user ? `${user}@` : ""}${address}:${survey.cores}`;
  });
  const remote = named && found.hosts.some(({ name }) => !isHere(name, config));
  const values = {
    version: 1,
    devices,
    hosts: remote ? hosts : undefined,
    launcher: options.launcher,
    rsh: options["--rsh"],
  };
  const lines = Object.entries(values).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}: ${JSON.stringify(value).replaceAll('","', '", "')}\n`,
  );
  const head =
    "# From smc doctor: the devices that work, fastest first, and a slot for each core.\n";
  try {
    writeFileSync(path, head + lines.join(""), { flag: "wx" });
  } catch (error) {
    throw new UserError(`cannot write ${path}: ${messageOf(error)}`, 1);
  }
  console.log(`Wrote ${path}.`);
}
