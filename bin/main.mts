/** The entry point of the `smc` command: the one place where the core meets the built-in plugins. */
import { main } from "../core/cli/main.js";
import { listBuiltIns } from "../plugins/index.js";

void listBuiltIns().then((builtIns) => main(process.argv.slice(2), builtIns));
