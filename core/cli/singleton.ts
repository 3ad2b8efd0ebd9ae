/** smc singleton: started by the engine, never by a user. */
import type { Command } from "commander";
import { serveSingleton } from "../agent/singleton.js";
import { startKernel } from "./config-options.js";

export function define(command: Command): void {
  command.action(async () => serveSingleton(await startKernel({})));
}
