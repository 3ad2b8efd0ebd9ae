/** smc cc, smc c++ and smc fc. The prefix's scripts run a plain command line without coming here. */
import type { Command } from "commander";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { languages, linkFlags, notLinking } from "../tools/compilers.js";
import { messageOf, UserError } from "../util/errors.js";
import { statusOfSignal } from "../util/signals.js";
import { libraries, prefix } from "../util/paths.js";
import { quoteWord } from "../util/words.js";

const include = join(prefix, "include");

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
  const links = !given.some((word) => notLinking.includes(word)) && given.join() !== "-v";
  const [compiler, ...compilerFlags] = (process.env[language.variable] || language.compiler)
    .trim()
    .split(/\s+/);
  const args = [
    ...compilerFlags,
    ...(language.flags?.([compiler!, ...compilerFlags], include) ?? []),
    `-I${include}`,
    ...given,
    ...(links ? linkFlags(libraries) : []),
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
