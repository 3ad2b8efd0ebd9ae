/** The `smc` command. Each subcommand is a file beside this one, imported only when it is used. */
import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { UserError } from "../util/errors.js";

/** What a subcommand's file exports: it adds the options and the action. */
type Definition = Promise<{ define(command: Command): void }>;

const otherLauncher = {
  summary: "start a job, with the options of Scali, MPICH or Open MPI",
  hidden: true,
  load: () => import("./mpiexec/index.js"),
};

const commands: Record<string, { summary: string; hidden?: boolean; load(): Definition }> = {
  run: { summary: "start a job", load: () => import("./run.js") },
  cc: { summary: "compile and link a C program", load: () => import("./compile.js") },
  "c++": { summary: "the same for C++", load: () => import("./compile.js") },
  fc: { summary: "the same for Fortran", load: () => import("./compile.js") },
  prefix: {
    summary: "print a folder that is laid out like any MPI install",
    load: () => import("./prefix.js"),
  },
  devices: {
    summary: "list this host's adapters, or why there are none",
    load: () => import("./devices.js"),
  },
  plugins: { summary: "list the plugins and their options", load: () => import("./plugins.js") },
  config: {
    summary: "show each value in force, and where it came from",
    load: () => import("./config.js"),
  },
  algorithms: { summary: "list the collective algorithms", load: () => import("./algorithms.js") },
  verify: { summary: "prove collective algorithms right", load: () => import("./verify.js") },
  tune: {
    summary: "measure the algorithms, and write a selection table",
    load: () => import("./tune.js"),
  },
  bench: { summary: "measure latency and bandwidth by size", load: () => import("./bench.js") },
  doctor: {
    summary: "check each host, device and pair, and say how to mend them",
    load: () => import("./doctor.js"),
  },
  daemon: {
    summary: "start jobs on this host for those who hold the key (mpid)",
    load: () => import("../../plugins/launchers/mpid/command.js"),
  },
  mpimon: otherLauncher,
  tfdrmpimon: otherLauncher,
  mpirun: otherLauncher,
  mpiexec: otherLauncher,
  agent: {
    summary: "serve a job's ranks on this host",
    hidden: true,
    load: () => import("./agent.js"),
  },
  det: {
    summary: "define the adapters of the det device, and show their counters",
    load: () => import("../../plugins/devices/det/command.js"),
  },
  detctl: {
    summary: "smc det ctl",
    hidden: true,
    load: () => import("../../plugins/devices/det/command.js"),
  },
  detstat: {
    summary: "smc det stat",
    hidden: true,
    load: () => import("../../plugins/devices/det/command.js"),
  },
  analyze: {
    summary: "say where a job's time went, from a profile or a log",
    load: () => import("../../plugins/profilers/analyze/command.js"),
  },
  singleton: {
    summary: "serve a program that was started with no launcher",
    hidden: true,
    load: () => import("./singleton.js"),
  },
};

async function main(words: string[]): Promise<void> {
  const program = new Command("smc")
    .description(manifest.description)
    .version(manifest.version)
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, "smc:")) })
    .exitOverride();
  for (const [name, entry] of Object.entries(commands)) {
    const command = program.command(name, { hidden: entry.hidden }).description(entry.summary);
    if (name === words[words[0] === "help" ? 1 : 0]) (await entry.load()).define(command);
  }
  await program.parseAsync(words, { from: "user" });
}

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof UserError) {
    console.error(`smc: ${error.message}`);
    process.exit(error.status);
  } else {
    throw error;
  }
}

/** Node would take this for success. */
function ranDry(): void {
  fail(new UserError("cannot go on: a promise, perhaps of a plugin, will never be settled", 1));
}

process.once("beforeExit", ranDry);
void main(process.argv.slice(2))
  .catch(fail)
  .finally(() => process.off("beforeExit", ranDry));
