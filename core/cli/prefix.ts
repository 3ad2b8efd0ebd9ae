/** smc prefix */
import type { Command } from "commander";
import { prefix } from "../util/paths.js";

export function define(command: Command): void {
  command.action(() => console.log(prefix));
}
