/** The options that users of MPICH and Open MPI type by habit. */
import { fromText } from "../../config/config.js";
import { MOST_RANKS, parseCount } from "../../job/hosts/slots.js";
import { UserError } from "../../util/errors.js";
import { splitList } from "../../util/words.js";
import { optionsNotHonoured } from "./not-honoured.js";
import { outputOptions } from "./output-options.js";
import type { LauncherOption } from "./request.js";

/** For an option that is one of `smc run`'s under another name. */
function runOption(name: string): LauncherOption["apply"] {
  return (request, words) => void request.runWords.push([name, ...words].join("="));
}

/** For an older spelling of an option and its value. */
function shortFor(name: string, ...words: string[]): LauncherOption {
  return { names: [name], apply: (request) => void request.pending.unshift(...words) };
}

export const launcherOptions: readonly LauncherOption[] = [
  {
    names: ["n", "np", "c"],
    takes: ["RANKS"],
    help: "how many ranks run the next program",
    apply: ({ next }, [count], source) => void (next.ranks = parseCount(count!, source)),
  },
  {
    names: ["npn", "ppn", "N", "npernode", "perhost"],
    takes: ["RANKS"],
    help: "the slots of every host",
    apply: (request, [count], source) =>
      request.set(source, { per_host: parseCount(count!, source) }),
  },
  {
    names: ["pernode"],
    help: "one slot on every host",
    apply: (request, _, source) => request.set(source, { per_host: 1 }),
  },
  {
    names: ["machinefile", "hostfile", "f"],
    takes: ["FILE"],
    help: "where to run, a host a line",
    apply: runOption("--hostfile"),
  },
  {
    names: ["host", "H"],
    takes: ["LIST"],
    help: "where the next program runs",
    apply({ next }, [list], source) {
      const items = splitList(list!).map((item) => ({ item }));
      next.hosts = [...(next.hosts ?? []), { source, items }];
    },
  },
  {
    names: ["map-by"],
    takes: ["HOW"],
    help: "node, slot, core or ppr:RANKS:node",
    apply(request, [how], source) {
      const perHost = /^ppr:(\d+):node$/i.exec(how!)?.[1];
      if (perHost) request.set(source, { per_host: parseCount(perHost, source) });
      else if (/^(node|slot|core)$/i.test(how!))
        request.set(source, { placement: /node/i.test(how!) ? "cyclic" : "block" });
      else request.ignore(`${source} ${how}`, "a host's ranks get equal runs of its cores");
    },
  },
  {
    names: ["bynode", "rr"],
    help: "deal ranks to the hosts in turn",
    apply: (request, _, source) => request.set(source, { placement: "cyclic" }),
  },
  {
    names: ["byslot", "bycore"],
    help: "fill each host before the next",
    apply: (request, _, source) => request.set(source, { placement: "block" }),
  },
  {
    names: ["rank-by"],
    takes: ["WHAT"],
    help: "node, slot or core: which host gets the next rank",
    apply(request, [what], source) {
      if (!/^(node|slot|core|fill)$/i.test(what!))
        throw new UserError(`${source}: found "${what}", but SMC ranks only by node, slot or core`);
      request.set(source, { placement: /node/i.test(what!) ? "cyclic" : "block" });
    },
  },
  ...["core", "socket"].map((what) => shortFor(`bind-to-${what}`, "--bind-to", what)),
  {
    names: ["bind-to"],
    takes: ["WHAT"],
    help: "core or none",
    apply(request, [what], source) {
      if (what === "core" || what === "none") request.set(source, { bind: what });
      else request.ignore(`${source} ${what}`, "ranks are bound to cores, or to none");
    },
  },
  {
    names: ["configfile", "app"],
    takes: ["FILE"],
    help: "the programs with their options, one a line",
    apply(request, [path], source) {
      if (request.programFile) throw new UserError(`${source}: a job has only one such file`);
      request.programFile = { path: path!, source };
    },
  },
  { names: ["bootstrap"], takes: ["NAME"], help: "as --launcher", apply: runOption("--launcher") },
  {
    names: ["usize"],
    takes: ["SIZE"],
    help: "MPI_UNIVERSE_SIZE: a number, SYSTEM for the slots, or INFINITE",
    apply(request, [size], source) {
      if (/^system$/i.test(size!)) return;
      const universe_size = /^infinite$/i.test(size!) ? MOST_RANKS : parseCount(size!, source);
      request.set(source, { universe_size });
    },
  },
  {
    names: ["disable-auto-cleanup", "enable-recovery"],
    help: "go on when a rank dies",
    apply: runOption("--survive"),
  },
  {
    names: ["with-ft"],
    takes: ["ulfm"],
    help: "the same",
    apply: (request, [how], source) =>
      request.set(source, { survive: /^(ulfm|mpi)$/i.test(how!) || fromText("survive", how!) }),
  },
  {
    names: ["localhost"],
    takes: ["NAME"],
    help: "the name of this host",
    apply: (request, [host_name], source) => request.set(source, { host_name }),
  },
  {
    names: ["path"],
    takes: ["FOLDERS"],
    help: "where to look for the next program first",
    apply({ next }, [folders]) {
      (next.environment ??= {}).PATH = `${folders}:${next.environment.PATH ?? process.env.PATH}`;
    },
  },
  {
    names: ["do-not-launch"],
    help: "show where the ranks would run, and start nothing",
    apply: (request) =>
      request.dryRun(({ ranks, hosts, programs }) =>
        ranks
          .map((it, rank) => `rank ${rank} on ${hosts[it.host]}: ${programs[it.program]!.path}`)
          .join("\n"),
      ),
  },
  {
    names: ["wdir", "wd"],
    takes: ["FOLDER"],
    help: "where the next program's ranks start",
    apply: ({ next }, [folder]) => void (next.directory = folder),
  },
  {
    names: ["x"],
    takes: ["NAME[=VALUE]"],
    help: "a variable for every rank",
    apply(request, [setting], source) {
      const [, name = "", value = process.env[name]] = /^([^=]*)(?:=(.*))?$/s.exec(setting!)!;
      if (value === undefined) request.ignore(`${source} ${name}`, "that variable is not set");
      else Object.assign(request.environment, request.variable(source, name, value));
    },
  },
  {
    names: ["genv"],
    takes: ["NAME", "VALUE"],
    help: "the same",
    apply: (request, [name, value], source) =>
      void Object.assign(request.environment, request.variable(source, name!, value!)),
  },
  {
    names: ["env"],
    takes: ["NAME", "VALUE"],
    help: "a variable for the next program's ranks",
    apply: (request, [name, value], source) =>
      void Object.assign(
        (request.next.environment ??= {}),
        request.variable(source, name!, value!),
      ),
  },
  {
    names: ["l", "prepend-rank"],
    help: "start each line of output with its rank",
    apply: runOption("--tag-output"),
  },
  { names: ["v"], help: "say what SMC chose, and why", apply: runOption("--verbose") },
  {
    names: ["q", "quiet"],
    help: "say nothing of options that have no effect",
    apply: (request) => void (request.quiet = true),
  },
  ...outputOptions,
  ...optionsNotHonoured,
];
