/** The options of Hydra and Open MPI that mean nothing here, and those that SMC must refuse. */
import { UserError } from "../../util/errors.js";
import type { LauncherOption } from "./request.js";

function noEffect(names: string, takes: string[], instead: string): LauncherOption {
  return {
    names: names.split(" "),
    takes,
    help: `no effect: ${instead}`,
    apply: (request, words, source) => request.ignore([source, ...words].join(" "), instead),
  };
}

function refusal(option: string, instead: string): UserError {
  return new UserError(`${option} would change the job, and SMC cannot honour it: ${instead}`);
}

function refused(names: string, instead: string): LauncherOption {
  return {
    names: names.split(" "),
    apply(_request, _words, source) {
      throw refusal(source, instead);
    },
  };
}

const settings = noEffect(
  "mca gmca omca gomca prtemca gprtemca pmixmca gpmixmca",
  ["KEY", "VALUE"],
  "smc config lists SMC's settings",
);

const WHOLE_ENVIRONMENT = "ranks always get the whole environment";
const NO_SUCH_PART = "SMC has no such part";
const VERBOSE = "--verbose shows each rank's host and cores";

export const optionsNotHonoured: readonly LauncherOption[] = [
  noEffect(
    "oversubscribe nooversubscribe use-hwthread-cpus",
    [],
    "ranks may always outnumber cores",
  ),
  noEffect("allow-run-as-root", [], "root may always run jobs"),
  noEffect("envall genvall envnone genvnone", [], WHOLE_ENVIRONMENT),
  noEffect("envlist genvlist", ["NAMES"], WHOLE_ENVIRONMENT),
  {
    ...settings,
    apply(request, words, source) {
      if (words[0] === "mca_base_env_list") throw refusal(words[0], "give each variable with -x");
      return settings.apply(request, words, source);
    },
  },
  noEffect("report-bindings display-map display-devel-map print-rank-map", [], VERBOSE),
  noEffect("display-allocation display-devel-allocation display-topo show-progress", [], VERBOSE),
  noEffect("display", ["WHAT"], VERBOSE),
  noEffect("membind", ["POLICY"], "memory lies where a rank first touches it"),
  noEffect("prefix launch-agent", ["PATH"], "set remote_smc if SMC lies elsewhere on other hosts"),
  noEffect("arch soft", ["VALUE"], "a job gets exactly the hosts and ranks that it names"),
  noEffect("print-all-exitcodes", [], "the first rank that fails is always named"),
  noEffect("get-stack-traces report-state-on-timeout", [], "a timeout always says who waits"),
  noEffect("enable-x disable-x", [], "for X forwarding, give --rsh 'ssh -X'"),
  noEffect("rmk", ["NAME"], "the batch system is found by its variables"),
  noEffect("demux topolib", ["NAME"], NO_SUCH_PART),
  noEffect("pmi-port noprefix novm use-regexp do-not-resolve disable-recovery", [], NO_SUCH_PART),
  noEffect("disable-hostname-propagation debug-daemons leave-session-attached", [], NO_SUCH_PART),

  refused("rankfile rf order-nodes", "list the hosts in the order of their ranks"),
  refused("cpu-set cpu-list", "start the launcher under taskset, and the ranks share those cores"),
  refused("nolocal skip-launch-node", "leave this host out of the list"),
  refused("default-hostfile", "use -hostfile, or hosts in .smcrc"),
  refused("gpus-per-proc", "have a wrapper script pick a GPU by SMC_LOCAL_RANK"),
  refused("preload-binary preload-files s", "every host must have the files already"),
  refused("set-cwd-to-session-dir", "name a folder with -wdir"),
  refused("tune am", "put settings in .smcrc, and give variables with -x"),
  refused("xml xml-file xterm", "output goes to the terminal, or to files with -outfile-pattern"),
  refused("index-argv-by-rank", "a rank has its number in SMC_RANK"),
  refused("report-pid report-uri report-events", "SMC has nothing to report there"),
  refused("nameserver ompi-server hnp dvm", "SMC does not use another MPI's servers"),
  refused("continuous max-restarts", "a rank that has ended is never started again"),
];
