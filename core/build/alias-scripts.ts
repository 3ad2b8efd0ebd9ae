/** The scripts in `$(smc prefix)/bin`. They are bash, since dash drops exported functions. */
import { spawnSync } from "node:child_process";
import {
  languages,
  linkFlags,
  notLinking,
  wrapperOptions,
  type Language,
} from "../tools/compilers.js";
import { quoteWord } from "../util/words.js";

/** Its version, if its flags depend on that: those in the script hold for no other. */
function versionCheck({ compiler, flags }: Language, include: string): string[] | undefined {
  if (!flags) return [];
  const { error, stdout } = spawnSync(compiler, ["--version"], { encoding: "utf8" });
  try {
    if (error || flags([compiler], include).some((flag) => flag.startsWith("-I"))) return undefined;
  } catch {
    return undefined;
  }
  return [
    `\${_smc_compiler[*]} == ${compiler}`,
    `$(${compiler} --version) == ${quoteWord(stdout.trimEnd())}`,
  ];
}

/** Runs the compiler at once, unless the command line is one that core/cli/compile.ts must look at. */
function plainCompile(language: Language, include: string): string {
  const checks = versionCheck(language, include);
  if (!checks) return "";
  const first = language.flags?.([language.compiler], include) ?? [];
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

export function aliasScript(command: readonly string[], include: string): string {
  const language = languages[command.join(" ")];
  // Its variables have a prefix, since one that the caller has exported would reach the ranks changed.
  return `#!/bin/bash -p
_smc_prefix=$(readlink -f "$0")
_smc_prefix=\${_smc_prefix%/bin/*}
${language ? plainCompile(language, include) : ""}_smc_node=${quoteWord(process.execPath)}
[[ -x $_smc_node ]] || _smc_node=node
[[ $NODE_EXTRA_CA_CERTS ]] && export SMC_EXTRA_CA_CERTS=$NODE_EXTRA_CA_CERTS NODE_EXTRA_CA_CERTS=
exec "$_smc_node" "$_smc_prefix/../../bin/smc" ${command.join(" ")} "$@"
`;
}
