/** The subcommands of `smc`: the core's, each a file beside this one, and those that plugins declare. */
import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import type { Startup } from "../config/startup.js";
import { blameFaults, type Contribution } from "../kernel/hooks.js";
import type { CommandDefinition, CommandTools } from "../kernel/hooks/command.js";
import { UserError } from "../util/errors.js";
import { root } from "../util/paths.js";
import type { Outline } from "./describe/outline.js";

/** Adds a command's options and its action. */
type Define = (command: Command, startup: Startup) => void | Promise<void>;

interface Subcommand {
  /** Without one, the command is not listed. */
  summary?: string;
  /** Config must be read before its command line, since outside plugins may add flags. */
  takesPluginFlags?: boolean;
  define: Define;
}

function from(load: () => Promise<{ define: Define }>, summary?: string): Subcommand {
  return { summary, define: async (command, startup) => (await load()).define(command, startup) };
}

function withFlags(command: Subcommand): Subcommand {
  return { ...command, takesPluginFlags: true };
}

/** A command that describes all the others, and so has them all defined. */
function describing(
  load: () => Promise<{ define(command: Command, outline: () => Promise<Outline>): void }>,
  summary: string,
): Subcommand {
  const define: Define = async (command, startup) =>
    (await load()).define(command, async () => {
      const { outlineOf } = await import("./describe/outline.js");
      return outlineOf(await programWith(startup, () => true), startup);
    });
  return withFlags({ summary, define });
}

const own: Record<string, Subcommand> = {
  run: withFlags(from(() => import("./run.js"), "start a job")),
  exec: from(
    () => import("./exec.js"),
    "run a program as one rank of srun or another PMI launcher",
  ),
  cc: from(() => import("./compile.js"), "compile and link a C program"),
  "c++": from(() => import("./compile.js"), "compile and link a C++ program"),
  fc: from(() => import("./compile.js"), "compile and link a Fortran program"),
  prefix: from(() => import("./prefix.js"), "print a folder that is laid out like any MPI install"),
  devices: from(() => import("./devices.js"), "list this host's adapters, or why there are none"),
  plugins: from(() => import("./plugins.js"), "list the plugins and their options"),
  config: withFlags(
    from(() => import("./config.js"), "show each value in force, and where it came from"),
  ),
  algorithms: from(() => import("./algorithms.js"), "list the collective algorithms"),
  verify: from(() => import("./verify.js"), "prove collective algorithms right"),
  tune: from(() => import("./tune.js"), "measure the algorithms, and write a selection table"),
  bench: withFlags(from(() => import("./bench.js"), "measure latency and bandwidth by size")),
  doctor: from(
    () => import("./doctor.js"),
    "check each host, device and pair, and say how to fix them",
  ),
  completion: describing(() => import("./completion.js"), "print a shell's completion script"),
  man: describing(() => import("./man.js"), "write the man pages of all commands"),
  mpiexec: withFlags(from(() => import("./mpiexec/index.js"))),
  mpirun: withFlags(from(() => import("./mpiexec/index.js"))),
  agent: from(() => import("./agent.js")),
  pmi: from(() => import("./pmi.js")),
  singleton: from(() => import("./singleton.js")),
};

/** With those of the plugins that have declared so far. */
export function allCommands(startup: Startup): Map<string, Subcommand> {
  const all = new Map(Object.entries(own));
  for (const declared of startup.declared("command", "define")) {
    const { name, summary } = declared.item;
    if (all.has(name))
      throw new UserError(`plugin ${declared.plugin}: there is a command "${name}" already`);
    const define: Define = (command) =>
      blameFaults(declared, () => declared.item.define(command, toolsFor(declared, startup)));
    all.set(name, { summary, define });
  }
  return all;
}

/** The `smc` command. Defining a subcommand imports it, so only those that are `wanted` are defined. */
export async function programWith(
  startup: Startup,
  wanted: (name: string) => boolean,
): Promise<Command> {
  const program = new Command("smc")
    .description(manifest.description)
    .version(manifest.version)
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, "smc:")) })
    .exitOverride();
  for (const [name, { summary, define }] of allCommands(startup)) {
    const command = program.command(name, { hidden: !summary }).description(summary ?? "");
    if (wanted(name)) await define(command, startup);
  }
  return program;
}

export function withoutAlias(words: string[], startup: Startup): string[] {
  const [first = "", ...rest] = words;
  if (allCommands(startup).has(first)) return words;
  const found = startup.declared("command", "alias").find(({ item }) => item.alias === first);
  return found ? [...found.item.command, ...rest] : words;
}

function toolsFor(declared: Contribution<CommandDefinition>, startup: Startup): CommandTools {
  return {
    root,
    async options(layers = []) {
      const kernel = await startup.startKernel(layers.map((it) => startup.withOwnId(declared, it)));
      return (await kernel.load(startup.idOf(declared))).options;
    },
    defineMpiexec: async (command, syntax) =>
      (await import("./mpiexec/index.js")).define(command, startup, syntax),
  };
}
