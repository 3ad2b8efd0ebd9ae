/** The options that users of MPICH and Open MPI type by habit. */
import { parseCount } from "../../job/hosts/slots.js";
import type { MpiexecOption } from "../../kernel/hooks/command.js";
import { splitList } from "../../util/words.js";
import { bindTo, mapBy } from "./binding.js";
import type { Request } from "./request.js";

/** The core's own options see more of the request than a plugin's do. */
export interface LauncherOption extends Omit<MpiexecOption, "apply"> {
  apply(request: Request, words: string[], source: string): void | Promise<void>;
}

function noEffect(names: string[], takes: string[], instead: string): LauncherOption {
  return {
    names,
    takes,
    help: `no effect: ${instead}`,
    apply: (request, words, source) => request.ignore([source, ...words].join(" "), instead),
  };
}

/** For an option that is one of `smc run`'s under another name. */
function runOption(name: string): LauncherOption["apply"] {
  return (request, words) => void request.runWords.push([name, ...words].join("="));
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
    help: "node, slot or a level, as in ppr:2:socket:PE=4",
    apply: (request, [how], source) => request.set(source, mapBy(how!, source)),
  },
  {
    names: ["bynode", "rr"],
    help: "deal ranks to the hosts in turn",
    apply: (request, _, source) => request.set(source, { placement: "cyclic" }),
  },
  {
    names: ["bind-to"],
    takes: ["WHAT"],
    help: "socket, numa, l3cache, core, hwthread or none",
    apply: (request, [what], source) => request.set(source, bindTo(what!, source)),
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
  noEffect(["oversubscribe", "use-hwthread-cpus"], [], "ranks may always outnumber cores"),
  noEffect(["allow-run-as-root"], [], "root may always run jobs"),
  noEffect(["envall", "genvall"], [], "ranks always get the whole environment"),
  noEffect(["envlist", "genvlist"], ["NAMES"], "ranks always get the whole environment"),
  noEffect(["mca", "gmca"], ["KEY", "VALUE"], "smc config lists SMC's settings"),
  noEffect(["report-bindings"], [], "--verbose shows the bindings"),
  noEffect(["prefix"], ["FOLDER"], "set remote_smc if SMC lies elsewhere on other hosts"),
  noEffect(["arch", "soft"], ["VALUE"], "a job gets exactly the hosts and ranks that it names"),
];
