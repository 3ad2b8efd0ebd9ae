/** smc completion */
import { Argument, type Command } from "commander";
import { bashCompletion } from "./describe/bash.js";
import { fishCompletion } from "./describe/fish.js";
import { onlyListed, type Outline } from "./describe/outline.js";
import { zshCompletion } from "./describe/zsh.js";

/** The scripts never call smc: it would load the config of the working directory, which can run code. */
const shells = { bash: bashCompletion, zsh: zshCompletion, fish: fishCompletion };

export function define(command: Command, outline: () => Promise<Outline>): void {
  command
    .addArgument(
      new Argument("<SHELL>", "the shell that will load it").choices(Object.keys(shells)),
    )
    .action(async (shell: keyof typeof shells) => {
      process.stdout.write(shells[shell](onlyListed(await outline())));
    });
}
