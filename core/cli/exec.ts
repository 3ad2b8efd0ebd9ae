/** smc exec: becomes one rank, under another launcher. */
import type { Command } from "commander";
import { redirection } from "../agent/other-mpis.js";
import { commandFor } from "../agent/program.js";
import { withOwnLibraries } from "../agent/rank-process.js";
import type { Startup } from "../config/startup.js";
import { system } from "../util/system.js";

export function define(command: Command, startup: Startup): void {
  command
    .argument("<program>", "a script, or an executable built for any MPI")
    .argument("[args...]")
    .passThroughOptions()
    .action(async (path: string, args: string[]) => {
      const { config } = await startup.startKernel();
      const { env } = process;
      const environment = { ...env, ...withOwnLibraries(env), ...redirection(config, env) };
      const entries = Object.entries(environment).map(([name, value]) => `${name}=${value}`);
      system().replaceProcess(commandFor({ path, args }), entries, [
        0,
        1,
        2,
        Number(env.PMI_FD ?? 0),
      ]);
    });
}
