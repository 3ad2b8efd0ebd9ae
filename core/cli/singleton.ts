/** smc singleton: started by the engine, never by a user. */
import type { Command } from "commander";
import { serveSingleton } from "../agent/singleton.js";
import type { Startup } from "../config/startup.js";

export function define(command: Command, startup: Startup): void {
  command.action(async () => serveSingleton(await startup.startKernel()));
}
