/** smc det ctl and smc det stat, which are also detctl and detstat. */
import { table, UserError, type Command, type CommandTools } from "smc/plugin";
import * as counters from "./counters.js";
import * as stored from "./definitions.js";
import { whyMissing } from "./interfaces.js";

interface CtlOptions {
  add?: string;
  delete?: string;
  list?: true;
  quiet?: true;
}

interface StatOptions {
  all?: true;
  reset?: true;
  json?: true;
}

/** The plugin's options. */
interface Configured {
  adapters?: stored.Bonds;
  counters_folder?: string;
}

export function define(command: Command, tools: CommandTools): void {
  defineCtl(command.command("ctl").alias("detctl"), tools);
  defineStat(command.command("stat").alias("detstat"), tools);
}

function defineCtl(command: Command, tools: CommandTools): void {
  command
    .description("make, delete and list this host's det adapters")
    .argument("[interfaces...]", "for --add; more than one makes a bond")
    .option("-a, --add <index>", "make detINDEX from the interfaces")
    .addOption(command.createOption("-d, --delete <index>", "delete detINDEX").conflicts("add"))
    .option("-l, --list", "list the adapters (the default)")
    .option("-q, --quiet", "do not say what was done")
    .action(async (interfaces: string[], options: CtlOptions) => {
      let done: string | undefined;
      if (options.add !== undefined) done = add(stored.adapterName(options.add), interfaces);
      else if (interfaces.length > 0)
        throw new UserError(`found "${interfaces[0]}", but interfaces go only with -a INDEX`);
      else if (options.delete !== undefined) done = remove(stored.adapterName(options.delete));
      if (done && !options.quiet) console.log(done);
      if (options.list || !done) list(await tools.options());
    });
}

function defineStat(command: Command, tools: CommandTools): void {
  command
    .description("show what your jobs have sent, received and lost on this host")
    .argument("[adapters...]", "such as det0; by default all")
    .option("-a, --all", "all adapters")
    .option("-r, --reset", "set the counters to zero")
    .option("--json", "print JSON")
    .action(async (wanted: string[], options: StatOptions) =>
      stat(wanted, options, await tools.options()),
    );
}

function add(name: string, interfaces: string[]): string {
  if (interfaces.length === 0 || interfaces.length > stored.MOST_INTERFACES) {
    throw new UserError(
      `${name} needs 1 to ${stored.MOST_INTERFACES} interfaces, as in: -a ${stored.numberOf(name)} eth0 eth1`,
    );
  }
  const repeated = interfaces.find((it, index) => interfaces.indexOf(it) < index);
  const fault = repeated ? `${repeated} is named twice` : whyMissing(interfaces);
  if (fault) throw new UserError(`cannot make ${name}: ${fault}`);

  const file = stored.ownFile();
  const bonds = stored.readBonds(file);
  if (bonds[name] && bonds[name].join() !== interfaces.join()) {
    throw new UserError(
      `${name} is already made of ${bonds[name].join(" ")}. Delete it first, with -d ${stored.numberOf(name)}.`,
    );
  }
  stored.writeBonds(file, { ...bonds, [name]: interfaces });
  return `made ${name} of ${interfaces.join(" ")}`;
}

function remove(name: string): string {
  const file = stored.ownFile();
  const { [name]: found, ...others } = stored.readBonds(file);
  if (!found) throw new UserError(`you have made no ${name} on this host; -l lists the adapters`);
  stored.writeBonds(file, others);
  return `deleted ${name}`;
}

function list({ adapters }: Configured): void {
  const rows = stored
    .definitions(adapters)
    .map(({ name, interfaces, source }) => [
      name,
      interfaces?.join(" ") ?? "(the interface that reaches a job's other hosts)",
      source,
    ]);
  console.log(table(rows).join("\n"));
}

function stat(wanted: string[], options: StatOptions, configured: Configured): void {
  const { adapters, counters_folder: folder } = configured;
  const known = stored.definitions(adapters).map(({ name }) => name);
  const named = wanted.map(stored.adapterName);
  const unknown = named.find((name) => !known.includes(name));
  if (unknown)
    throw new UserError(`there is no ${unknown} here. The adapters are: ${known.join(", ")}.`);
  if (options.reset && !options.all && named.length === 0)
    throw new UserError("-r needs the name of an adapter, or -a for all");

  const names = options.all || named.length === 0 ? known : named;
  if (options.reset) return names.forEach((name) => counters.resetCounters(name, folder));
  const found = names.map((name) => [name, counters.readCounters(name, folder)] as const);
  if (options.json)
    return console.log(JSON.stringify({ version: 1, adapters: Object.fromEntries(found) }));

  const headings = counters.COUNTERS.map((it) => it.replace(/[A-Z]/, " $&").toLowerCase());
  console.log(table([["frames", ...headings], ...found.flatMap(rowsOf)]).join("\n"));
}

/** The adapter's totals, and then each interface. */
function rowsOf([adapter, byInterface]: readonly [
  string,
  Record<string, counters.Counts>,
]): string[][] {
  const row = (label: string, parts: counters.Counts[]): string[] => [
    label,
    ...counters.COUNTERS.map((it) => String(parts.reduce((sum, part) => sum + part[it], 0))),
  ];
  return [
    row(adapter, Object.values(byInterface)),
    ...Object.entries(byInterface).map(([name, counts]) => row(`  ${name}`, [counts])),
  ];
}
