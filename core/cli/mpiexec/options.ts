/** The options of Scali's mpirun, and those that users of MPICH and Open MPI type by habit. */
import { choices, UserError } from "../../util/errors.js";
import { parseCount } from "../../job/placement.js";
import type { Request } from "./request.js";

export interface LauncherOption {
  /** Each goes with one dash or two. */
  names: readonly string[];
  /** The words that follow it. */
  takes?: readonly string[];
  help: string;
  /** `source` is the option as it was typed. */
  apply(request: Request, words: string[], source: string): void | Promise<void>;
}

function idle(names: string[], takes: string[], instead: string): LauncherOption {
  return {
    names,
    takes,
    help: `no effect: ${instead}`,
    apply: ({ idle }, words, source) => void idle.set([source, ...words].join(" "), instead),
  };
}

/** For an option that is one of `smc run`'s under another name. */
function runOption(name: string): LauncherOption["apply"] {
  return (request, words) => void request.runWords.push([name, ...words].join("="));
}

/** A bare number is minutes. */
function parseTime(text: string, source: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)([smh]?)$/i.exec(text) ?? [];
  if (amount) return Number(amount) * ({ s: 1, h: 3600 }[unit!.toLowerCase()] ?? 60);
  if (/^\d+(:[0-5]\d){1,2}$/.test(text))
    return text.split(":").reduce((seconds, field) => seconds * 60 + Number(field), 0);
  throw new UserError(`${source}: found "${text}", but a time is minutes, 90s, 2h or 1:30:00`);
}

function variable(source: string, name: string, value: string): Record<string, string> {
  if (!/^[^=\s-][^=\s]*$/.test(name))
    throw new UserError(`${source}: "${name}" is not the name of a variable`);
  // These are for SMC itself too, which reads them before any rank starts.
  if (/^(SMC_|SCAMPI_|SCAFUN_|LD_LIBRARY_PATH$)/.test(name)) process.env[name] = value;
  return { [name]: value };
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
    async apply({ next }, [list], source) {
      const { parseHosts } = await import("../../job/hosts/lists.js");
      next.hosts = [...(next.hosts ?? []), ...parseHosts(list!, source)];
    },
  },
  {
    names: ["part"],
    takes: ["GROUP"],
    help: "run on a group of scagroup.conf",
    async apply(request, [name], source) {
      const groups = (await import("../../../plugins/commands/scali/groups.js")).findGroups();
      if (groups.has(name!)) return request.set(source, { hosts: name });
      throw new UserError(
        `${source}: scagroup.conf has no group "${name}". ${choices(name!, groups.keys(), "groups")}`,
      );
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
      else request.idle.set(`${source} ${how}`, "a host's ranks get equal runs of its cores");
    },
  },
  {
    names: ["bynode", "rr"],
    help: "deal ranks to the hosts in turn",
    apply: (request, _, source) => request.set(source, { placement: "cyclic" }),
  },
  {
    names: ["bind-to"],
    takes: ["WHAT"],
    help: "core or none",
    apply(request, [what], source) {
      if (what === "core" || what === "none") request.set(source, { bind: what });
      else request.idle.set(`${source} ${what}`, "ranks are bound to cores, or to none");
    },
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
    apply({ environment, idle }, [setting], source) {
      const [, name = "", value = process.env[name]] = /^([^=]*)(?:=(.*))?$/s.exec(setting!)!;
      if (value === undefined) idle.set(`${source} ${name}`, "that variable is not set");
      else Object.assign(environment, variable(source, name, value));
    },
  },
  {
    names: ["genv"],
    takes: ["NAME", "VALUE"],
    help: "the same",
    apply: ({ environment }, [name, value], source) =>
      void Object.assign(environment, variable(source, name!, value!)),
  },
  {
    names: ["env"],
    takes: ["NAME", "VALUE"],
    help: "a variable for the next program's ranks",
    apply: ({ next }, [name, value], source) =>
      void Object.assign((next.environment ??= {}), variable(source, name!, value!)),
  },
  {
    names: ["mstdin"],
    takes: ["SELECTION"],
    help: "who gets standard input",
    apply: (request, [stdin], source) => request.set(source, { stdin }),
  },
  {
    names: ["l", "prepend-rank"],
    help: "start each line of output with its rank",
    apply: runOption("--tag-output"),
  },
  {
    names: ["cpu"],
    takes: ["TIME"],
    help: "end the job after this long: minutes, 90s, 2h or 1:30:00",
    apply: (request, [time], source) => request.set(source, { timeout: parseTime(time!, source) }),
  },
  {
    names: ["launcher-exec"],
    takes: ["COMMAND"],
    help: "the remote shell",
    apply: runOption("--rsh"),
  },
  { names: ["v"], help: "say what SMC chose, and why", apply: runOption("--verbose") },
  {
    names: ["q", "quiet"],
    help: "say nothing of options that have no effect",
    apply: (request) => void (request.quiet = true),
  },
  {
    names: ["t"],
    help: "show where the ranks would run, and start nothing",
    apply: (request) => void (request.showOnly = true),
  },
  idle(["oversubscribe", "use-hwthread-cpus"], [], "ranks may always outnumber cores"),
  idle(["allow-run-as-root"], [], "root may always run jobs"),
  idle(["envall", "genvall"], [], "ranks always get the whole environment"),
  idle(["envlist", "genvlist"], ["NAMES"], "ranks always get the whole environment"),
  idle(["mca", "gmca"], ["KEY", "VALUE"], "smc config lists SMC's settings"),
  idle(["report-bindings"], [], "--verbose shows the bindings"),
  idle(["prefix"], ["FOLDER"], "set remote_smc if SMC lies elsewhere on other hosts"),
  idle(["arch", "soft"], ["VALUE"], "a job gets exactly the hosts and ranks that it names"),
];
