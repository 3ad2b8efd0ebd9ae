/** smc cc, smc c++ and smc fc */
import type { Command } from "commander";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { moduleFolders } from "../tools/fortran-module.js";
import { messageOf, UserError } from "../util/errors.js";
import { statusOfSignal } from "../util/signals.js";
import { libraries, prefix } from "../util/paths.js";
import { quoteWord } from "../util/words.js";

const include = join(prefix, "include");

interface Language {
  variable: string;
  compiler: string;
  flags?(compiler: readonly string[]): string[];
}

const languages: Record<string, Language> = {
  cc: { variable: "SMC_CC", compiler: "cc" },
  "c++": { variable: "SMC_CXX", compiler: "c++" },
  fc: {
    variable: "SMC_FC",
    compiler: "gfortran",
    flags: (compiler) => [
      ...moduleFolders(include, compiler).map((folder) => `-I${folder}`),
      // With mpif.h, one routine takes buffers of many types, which gfortran would refuse.
      ...(compiler.some((word) => word.includes("gfortran")) ? ["-fallow-argument-mismatch"] : []),
    ],
  },
};

/** With any of these, the compiler stops before linking. */
const notLinking = new Set(["-c", "-S", "-E", "-M", "-MM", "-fsyntax-only"]);

export function define(command: Command): void {
  command
    .helpOption(false)
    .allowUnknownOption()
    .argument("[words...]", "for the compiler; -show prints the command instead of running it")
    .passThroughOptions()
    .action((words: string[]) => compile(command.name(), words));
}

function compile(name: string, words: readonly string[]): void {
  const language = languages[name]!;
  const show = words.includes("-show");
  const given = words.filter((word) => word !== "-show");
  if (given.length === 0 && !show)
    throw new UserError(
      `${name}: there is nothing to compile. Try: smc ${name} -O2 SOURCE -o PROGRAM`,
    );

  // `-v` alone asks for the version, and would fail if there were something to link.
  const links = !given.some((word) => notLinking.has(word)) && given.join() !== "-v";
  const [compiler, ...compilerFlags] = (process.env[language.variable] || language.compiler)
    .trim()
    .split(/\s+/);
  // A run path, unlike an rpath, lets the launcher's own libraries come first.
  const linkFlags = [
    `-L${libraries}`,
    `-Wl,-rpath,${libraries}`,
    "-Wl,--enable-new-dtags",
    "-lmpi",
  ];
  const args = [
    ...compilerFlags,
    ...(language.flags?.([compiler!, ...compilerFlags]) ?? []),
    `-I${include}`,
    ...given,
    ...(links ? linkFlags : []),
  ];
  if (show) return console.log([compiler!, ...args].map(quoteWord).join(" "));

  const { error, status, signal } = spawnSync(compiler!, args, { stdio: "inherit" });
  if (error)
    throw new UserError(
      `cannot run ${compiler}: ${messageOf(error)}. Install it, or name another in ${language.variable}.`,
      127,
    );
  process.exitCode = status ?? statusOfSignal(signal!);
}
