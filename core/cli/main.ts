/** The `smc` command. It finds the subcommand, the core's or a plugin's, and imports that one alone. */
import { CommanderError } from "commander";
import { Startup } from "../config/startup.js";
import type { BuiltIn } from "../kernel/plugin.js";
import { UserError } from "../util/errors.js";
import { allCommands, programWith, withoutAlias } from "./commands.js";

export async function main(words: string[], builtIns: readonly BuiltIn[]): Promise<void> {
  process.once("beforeExit", ranDry);
  await dispatch(words, new Startup(builtIns)).catch(fail);
  process.off("beforeExit", ranDry);
}

async function dispatch(typed: string[], startup: Startup): Promise<void> {
  const nameIn = (words: string[]): string => words[words[0] === "help" ? 1 : 0] ?? "";
  const known = allCommands(startup).get(nameIn(withoutAlias(typed, startup)));
  const asksForVersion = /^(-V|--version)$/.test(nameIn(typed));
  if (known ? known.takesPluginFlags : !asksForVersion) {
    // Help is wanted most when the config is at fault.
    const asksForHelp =
      typed.length === 0 || typed.some((word) => /^(help|-h|--?help)$/.test(word));
    await startup.declareOutside().catch((error: unknown) => {
      if (!asksForHelp) throw error;
    });
  }

  const words = withoutAlias(typed, startup);
  if (
    /[./]/.test(words[0] ?? "") &&
    !words[0]!.startsWith("-") &&
    !allCommands(startup).has(words[0]!)
  )
    throw new UserError(
      `unknown command '${words[0]}'. To run a program: smc run ${typed.join(" ")}`,
    );
  const program = await programWith(startup, (name) => name === nameIn(words));
  await program.parseAsync(words, { from: "user" });
}

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof UserError) {
    console.error(`smc: ${error.message}`);
    process.exit(error.status);
  } else {
    throw error;
  }
}

/** Node would take this for success. */
function ranDry(): void {
  fail(new UserError("cannot go on: a promise, perhaps of a plugin, will never be settled", 1));
}
