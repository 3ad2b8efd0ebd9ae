/** smc man */
import type { Command } from "commander";
import { join } from "node:path";
import { messageOf, UserError } from "../util/errors.js";
import { update } from "../util/generated-files.js";
import { manPage, pageName } from "./describe/man-page.js";
import { flattened, type Outline } from "./describe/outline.js";

export function define(command: Command, outline: () => Promise<Outline>): void {
  command
    .argument("<FOLDER>", "a folder of MANPATH; the pages go in its man1")
    .action(async (folder: string) => {
      for (const it of flattened(await outline())) {
        const path = join(folder, "man1", `${pageName(it)}.1`);
        try {
          update(path, manPage(it));
        } catch (error) {
          throw new UserError(`man: cannot write ${path}: ${messageOf(error)}`);
        }
      }
    });
}
