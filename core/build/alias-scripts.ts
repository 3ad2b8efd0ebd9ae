/** The scripts in `$(smc prefix)/bin`. They are bash, since dash drops exported functions. */
import {
  ARGUMENT_MISMATCH,
  languages,
  linkFlags,
  notLinking,
  wrapperOptions,
  type Language,
} from "../tools/compilers.js";
import type { InstalledModules } from "../tools/fortran-module.js";

/** The script's flags hold only for a gfortran that reads the prefix's modules. */
function fortranChecks({ majors }: InstalledModules): string[] {
  return [
    "${_smc_compiler[*]} == gfortran",
    `$(gfortran -dumpversion) == @(${majors.join("|")})?(.*)`,
  ];
}

/** Runs the compiler at once, unless the command line is one that core/cli/compile.ts must look at. */
function plainCompile(language: Language, modules: InstalledModules | undefined): string {
  const isFortran = language === languages.fc;
  if (isFortran && !modules?.majors.every((it) => it >= ARGUMENT_MISMATCH.since)) return "";
  const checks = isFortran ? fortranChecks(modules!) : [];
  const first = isFortran ? [ARGUMENT_MISMATCH.flag] : [];
  const conditions = ["$_smc_plain", '$(type -P "$_smc_compiler")', ...checks];
  const chosen = language.variables.reduceRight(
    (rest, it) => `\${${it}:-${rest}}`,
    language.compiler,
  );
  return `read -ra _smc_compiler <<<"${chosen}"
_smc_link=(${linkFlags("$_smc_prefix/lib")
    .map((flag) => `"${flag}"`)
    .join(" ")})
_smc_plain=\${1+yes}
for _smc_word; do
  case $_smc_word in
    ${notLinking.join(" | ")}) _smc_link=() ;;
    -v | ${wrapperOptions.join(" | ")}) _smc_plain= ;;
  esac
done
if [[ ${conditions.join(" && ")} ]]; then
  exec "\${_smc_compiler[@]}" ${[...first, '"-I$_smc_prefix/include"'].join(" ")} "$@" "\${_smc_link[@]}"
fi
`;
}

export function aliasScript(
  command: readonly string[],
  modules: InstalledModules | undefined,
): string {
  const language = languages[command.join(" ")];
  // Its variables have a prefix, since one that the caller has exported would reach the ranks changed.
  return `#!/bin/bash -p
_smc_prefix=$(readlink -f "$0")
_smc_prefix=\${_smc_prefix%/bin/*}
${language ? plainCompile(language, modules) : ""}_smc_node=$_smc_prefix/lib/smc/node
[[ -x $_smc_node ]] || _smc_node=$(type -P node) ||
  { echo "smc: \${0##*/} needs Node.js, and there is no node on PATH" >&2; exit 127; }
[[ $NODE_EXTRA_CA_CERTS ]] && export SMC_EXTRA_CA_CERTS=$NODE_EXTRA_CA_CERTS NODE_EXTRA_CA_CERTS=
exec "$_smc_node" "$_smc_prefix/../../bin/smc" ${command.join(" ")} "$@"
`;
}
