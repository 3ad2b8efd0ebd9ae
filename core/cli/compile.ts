/** smc cc, smc c++ and smc fc. The prefix's scripts run a plain command line without coming here. */
import type { Command } from "commander";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { languages, linkFlags, notLinking, wrapperOptions } from "../tools/compilers.js";
import { choices, messageOf, UserError } from "../util/errors.js";
import { statusOfSignal } from "../util/signals.js";
import { libraries, prefix } from "../util/paths.js";
import { quoteWord } from "../util/words.js";

const include = join(prefix, "include");

const abis: Record<string, { headers: string; library: string }> = {
  mpich: { headers: include, library: "mpi" },
  standard: { headers: join(include, "abi"), library: "mpi_abi" },
};

const isWrappers = new RegExp(`^(${wrapperOptions.join("|").replaceAll("*", ".*")})$`, "s");

/** A command line, with the wrapper's own options taken out. */
interface Request {
  given: string[];
  abi: string;
  compiler?: string;
  /** What to print in place of compiling. */
  query?: string;
  echo?: boolean;
}

/** MPICH's queries, by the names that Open MPI's have after --showme:. */
const queries: Record<string, string> = {
  "-show": "all",
  "-showme": "all",
  "-link-info": "all",
  "-compile-info": "compiling",
  "-show-compile-info": "compile",
  "-show-link-info": "link",
};

export function define(command: Command): void {
  command
    .helpOption(false)
    .allowUnknownOption()
    .argument("[words...]", "for the compiler; -show prints the command instead of running it")
    .passThroughOptions()
    .action((words: string[]) => compile(command.name(), words));
}

function parse(name: string, words: string[]): Request {
  const request: Request = { given: [], abi: "mpich" };
  for (let word; (word = words.shift()) !== undefined;) {
    const [, option = "", value] = /^-?(-[^=:]*)(?:[=:](.*))?$/s.exec(word) ?? [];
    const spelled = option.replaceAll("_", "-");
    if (!isWrappers.test(word)) request.given.push(word);
    else if (spelled in queries) request.query = value ?? queries[spelled];
    else if (option === "-abi") request.abi = value ?? words.shift() ?? "";
    else if (spelled === "-mpi-abi") request.abi = "standard";
    else if (option === "-echo") request.echo = true;
    else if (/^-(cc|cxx|CC|fc|f77|f90)$/.test(option)) request.compiler = value;
    else if (option !== "-nativelinking")
      throw new UserError(`${name}: SMC's compiler wrappers do not have ${word}`);
  }
  if (!Object.hasOwn(abis, request.abi))
    throw new UserError(
      `--abi: there is no ABI "${request.abi}". ${choices(request.abi, Object.keys(abis), "ABIs")}`,
    );
  if (request.abi === "standard" && name === "fc")
    throw new UserError("fc: the standard ABI has no Fortran interface");
  return request;
}

function compile(name: string, words: readonly string[]): void {
  const language = languages[name]!;
  const { given, abi, query, echo, ...request } = parse(name, [...words]);
  if (given.length === 0 && query === undefined)
    throw new UserError(
      `${name}: there is nothing to compile. Try: smc ${name} -O2 SOURCE -o PROGRAM`,
    );

  const named = [request.compiler, ...language.variables.map((it) => process.env[it])];
  const compiler = (named.find(Boolean) ?? language.compiler).trim().split(/\s+/);
  const { headers, library } = abis[abi]!;
  const compileFlags = [...(language.flags?.(compiler, include) ?? []), `-I${headers}`];
  const compiling = [...compiler, ...compileFlags, ...given];
  // `-v` alone asks for the version, and would fail if there were something to link.
  const links = !given.some((word) => notLinking.includes(word)) && given.join() !== "-v";
  const all = [...compiling, ...(links ? linkFlags(libraries, library) : [])];
  const shown = (list: string[]): string => list.map(quoteWord).join(" ");

  const answers: Record<string, string> = {
    all: shown(all),
    compiling: shown(compiling),
    command: shown(compiler),
    compile: shown(compileFlags),
    link: shown(linkFlags(libraries, library)),
    incdirs: shown(compileFlags.flatMap((flag) => (flag.startsWith("-I") ? flag.slice(2) : []))),
    libdirs: shown([libraries]),
    libs: library,
    version: `smc ${name}: SMC ${manifest.version} (Language: ${language.title})`,
  };
  if (query !== undefined) return console.log(answerTo(query, answers));
  if (echo) console.error(answers.all);

  const { error, status, signal } = spawnSync(all[0]!, all.slice(1), { stdio: "inherit" });
  if (error)
    throw new UserError(
      `cannot run ${all[0]}: ${messageOf(error)}. Install it, or name another in ${language.variables[0]}.`,
      127,
    );
  process.exitCode = status ?? statusOfSignal(signal!);
}

function answerTo(query: string, answers: Record<string, string>): string {
  const names = Object.keys(answers);
  if (query === "help") return `--showme:WHAT prints one of these: ${names.join(", ")}`;
  if (names.includes(query)) return answers[query]!;
  throw new UserError(`--showme: there is no "${query}". ${choices(query, names, "queries")}`);
}
