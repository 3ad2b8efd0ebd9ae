/** Keeps ranks from coming up on another MPI, where each would do the whole job alone. */
import { basename, delimiter, join } from "node:path";
import type { Job } from "../control/channel.js";
import { UserError } from "../util/errors.js";
import { nativeFile, root } from "../util/paths.js";
import { CONTROL_DESCRIPTOR } from "./rank-process.js";

/** See native/tools/redirect.cc. */
const REDIRECT = "libsmc-redirect.so";

/** Open MPI's MPI_Init fails for lack of a component of this name, and prints the name. */
const NO_SUCH_COMPONENT = "not-under-smc-run";

/**
 * An audit module makes valgrind report an error in glibc. It also makes the thread-local storage of
 * libraries dynamic, whose bounds the sanitizers of GCC 12 guess wrongly, and then crash.
 */
function forCheckers({ VALGRIND_OPTS, LSAN_OPTIONS }: NodeJS.ProcessEnv): Record<string, string> {
  const suppressions = `--suppressions=${join(root, "native/tools/redirect.supp")}`;
  // Valgrind knows no quotes there.
  const forValgrind = /\s/.test(root) ? "--run-libc-freeres=no" : suppressions;
  return {
    VALGRIND_OPTS: [forValgrind, VALGRIND_OPTS].filter(Boolean).join(" "),
    LSAN_OPTIONS: ["intercept_tls_get_addr=0", LSAN_OPTIONS].filter(Boolean).join(":"),
  };
}

/** The variables for a rank that would otherwise have `inherited`. */
export function againstOtherMpis(
  { config, ranks }: Job,
  inherited: NodeJS.ProcessEnv,
): Record<string, string> {
  // A job inside another has inherited the outer one's.
  const others = inherited.LD_AUDIT?.split(delimiter).filter((it) => basename(it) !== REDIRECT);
  const audit = [...(config.redirect ? [nativeFile(REDIRECT)] : []), ...(others ?? [])];
  return {
    ...((others || config.redirect) && { LD_AUDIT: audit.join(delimiter) }),
    ...(config.redirect && forCheckers(inherited)),
    // An MPI that the loader could not replace gives itself away by these, as it starts.
    ...(ranks.length > 1 && {
      PMI_FD: String(CONTROL_DESCRIPTOR),
      // Otherwise Open MPI 4 hands its complaint to a daemon, which may lose it.
      OMPI_MCA_ess_singleton_isolated: "1",
      OMPI_MCA_pml: NO_SUCH_COMPONENT,
    }),
  };
}

/** Whether the first bytes on a rank's socket are the greeting of PMI-1 or PMI-2. */
export const speaksPmi = (bytes: Buffer): boolean => bytes.toString("latin1", 0, 4) === "cmd=";

export const isOpenMpisComplaint = (output: Buffer): boolean =>
  output.includes(NO_SUCH_COMPONENT) && /Component: +not-under-smc-run/.test(output.toString());

export function anotherMpi(which: string, { config }: Job): UserError {
  const remedy = config.redirect
    ? "It is linked statically, or its library has a name that SMC does not know. Link it with the shared library, or with `smc cc`"
    : `Redirection is off (${config.sources.redirect}). Turn it on`;
  return new UserError(
    `it started another MPI (${which}), where each rank would do the whole job alone. ${remedy}, or use that MPI's own launcher`,
  );
}
